"""Charts of the clinical view."""

import numpy as np

from scoring.display.charts.axes import column, percent_axis, rate_axis
from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below
from scoring.display.charts.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from scoring.events.analysis.whole_analysis import Analysis
from scoring.events.charts.clinical_target import mark_target
from scoring.events.charts.curves import drawable_curves

_PER_HOUR = "False detections per hour"


def summary(axes: Axes, analysis: Analysis) -> None:
    """Draw event and epoch measures against false detections an hour, as in Temko et al.'s figure 5."""
    drawable_curves(analysis)
    usable = analysis.curves.metrics["ovlp"].operating_points
    events, epochs = analysis.curves.clinical[:usable], analysis.curves.metrics["epoch"].points[:usable]
    rate, detected = column(events, "fd_per_hour"), 100 * column(events, "good_detection_rate")
    marker = "o" if len(rate) == 1 else ""
    for x, y, colour, dashes, label in (
        (rate, detected, BLUE, "-", "Good detection rate"),
        (column(events, "fd_per_hour_30s"), detected, INK, ":", "The same, by FD/h (30 s)"),
        (rate, 100 * column(epochs, "sensitivity"), GREEN, "-.", "EPOCH sensitivity"),
        (rate, 100 * column(epochs, "specificity"), PURPLE, "--", "EPOCH specificity"),
        (rate, 100 * column(epochs, "precision"), SKY, "-", "EPOCH precision"),
    ):
        axes.plot(x, y, color=colour, linestyle=dashes, marker=marker, label=label)
    axes.axvline(analysis.clinical.pooled.fd_per_hour or 0, color=GREY, linewidth=1, label="Submitted")
    mark_target(axes, hours=1)
    rate_axis(axes, _PER_HOUR, axes.dataLim.xmax, linear_below=0.1)
    percent_axis(axes, "Measure")

    right = axes.twinx()
    durations = column(events, "mfdd")
    right.plot(rate, durations, color=VERMILION, linewidth=1, marker=marker, label="MFDD (right axis)")
    top = 1.25 * np.nanmax([*durations, 1])
    right.set_ylim(-0.03 * top, 1.03 * top)
    right.set_ylabel("Mean false-detection duration (s)", color=VERMILION)
    right.spines.right.set_visible(True)
    right.grid(visible=False)
    legend_below(axes, 3)


def patients(axes: Axes, analysis: Analysis) -> None:
    view = analysis.clinical
    measures = [row.measures for row in view.with_seizures.patients]
    if not measures:
        raise NothingToDraw("The reference has no seizures.")
    seizures = column(measures, "seizures")
    axes.scatter(
        column(measures, "fd_per_hour"),
        100 * column(measures, "good_detection_rate"),
        s=14 + 130 * seizures / max(seizures.max(), 10),
        color=BLUE,
        alpha=0.55,
        edgecolors="white",
        clip_on=False,
        label="Patient (larger with more seizures)",
    )
    if free := [row.measures for row in view.seizure_free.patients]:
        rates = column(free, "fd_per_hour")
        axes.plot(
            rates, np.zeros(len(free)), "|", color=VERMILION, markersize=9, label="Seizure-free (FD/h only)"
        )
    pooled = view.pooled
    detected = 100 * (pooled.good_detection_rate or 0)
    axes.plot(pooled.fd_per_hour or 0, detected, "D", color=ORANGE, markeredgecolor=INK, label="Pooled")
    mark_target(axes, hours=1)
    rate_axis(axes, _PER_HOUR, axes.dataLim.xmax, linear_below=0.1)
    percent_axis(axes, "Good detection rate")
    legend_below(axes, 2)
