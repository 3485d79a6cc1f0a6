"""Charts of the edges of detected seizures, and of seizure length."""

import numpy as np

from scoring.display.charts.axes import column, percent_axis
from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below
from scoring.display.charts.colours import BLUE, INK, ORANGE
from scoring.events.analysis.segmentation import GUARD_BANDS, BoundaryErrors
from scoring.events.analysis.whole_analysis import Analysis

_BINS_A_SIDE = 15
_BIN_SECONDS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)
_OVER, _UNDER = ("over-detection", ORANGE), ("under-detection", BLUE)


def onset_errors(axes: Axes, analysis: Analysis) -> None:
    _histogram(axes, analysis.segmentation.onset, "Onset error, or latency", early=_OVER, late=_UNDER)


def offset_errors(axes: Axes, analysis: Analysis) -> None:
    _histogram(axes, analysis.segmentation.offset, "Offset error", early=_UNDER, late=_OVER)


def guard_bands(axes: Axes, analysis: Analysis) -> None:
    onset, offset = analysis.segmentation.onset, analysis.segmentation.offset
    _need_detected(onset)
    places = np.arange(len(GUARD_BANDS))
    for edge, shift, colour, label in ((onset, -0.2, BLUE, "Onsets"), (offset, 0.2, ORANGE, "Offsets")):
        bars = axes.bar(places + shift, 100 * column(edge.within, "share"), 0.38, color=colour, label=label)
        axes.bar_label(bars, fmt="{:.0f}", padding=2, fontsize=8)
    axes.set_xticks(places, [f"±{band}" for band in GUARD_BANDS])
    _finish_bars(axes, "Guard band (s)", "Edges of detected seizures within it")
    legend_below(axes)


def seizure_length(axes: Axes, analysis: Analysis) -> None:
    classes = analysis.segmentation.by_length
    if not any(each.seizures for each in classes):
        raise NothingToDraw("The reference has no seizures.")
    heights = 100 * np.nan_to_num(column(classes, "sensitivity"))
    bars = axes.bar([each.name for each in classes], heights, 0.65, color=BLUE)
    labels = [f"{each.detected:,} of {each.seizures:,}" if each.seizures else "none" for each in classes]
    axes.bar_label(bars, labels, padding=2, fontsize=8)
    _finish_bars(axes, "Seizure length", "OVLP sensitivity")


def _finish_bars(axes: Axes, across: str, up: str) -> None:
    percent_axis(axes, up)
    axes.set(xlabel=across, ylim=(0, 108))
    axes.grid(visible=False, axis="x")


def _need_detected(edge: BoundaryErrors) -> None:
    if not edge.seconds:
        raise NothingToDraw("No seizure was detected.")


def _histogram(
    axes: Axes, edge: BoundaryErrors, label: str, *, early: tuple[str, str], late: tuple[str, str]
) -> None:
    _need_detected(edge)
    errors = np.array(edge.seconds)
    # A few huge errors would squeeze the rest into one bar, so the outermost bins gather them.
    typical = np.quantile(np.abs(errors), 0.95)
    width = next((step for step in _BIN_SECONDS if step * _BINS_A_SIDE >= typical), _BIN_SECONDS[-1])
    reach = width * _BINS_A_SIDE
    bins = np.linspace(-reach, reach, 2 * _BINS_A_SIDE + 1)
    sides = ((errors < 0, f"Early: {early[0]}", early[1]), (errors > 0, f"Late: {late[0]}", late[1]))
    groups = [side for side in (*sides, (errors == 0, "Exact", INK)) if side[0].any()]
    axes.hist(
        [np.clip(errors[which], -reach, reach) for which, _, _ in groups],
        bins.tolist(),
        stacked=True,
        color=[colour for _, _, colour in groups],
        label=[name for _, name, _ in groups],
        edgecolor="white",
        linewidth=0.5,
    )
    median = edge.median or 0
    axes.axvline(median, color=INK, linestyle="--", linewidth=1, label=f"Median {median:z.1f} s")
    beyond = int((np.abs(errors) > reach).sum())
    note = f"; the end bars include {beyond:,} beyond ±{reach:g}" if beyond else ""
    axes.set(xlabel=f"{label} (s{note})", ylabel="Detected seizures")
    axes.locator_params(axis="y", integer=True)
    legend_below(axes)
