"""One recording: the reference above the hypothesis."""

import numpy as np

from scoring.analysis.timelines import RecordingTimeline, Span
from scoring.charts.canvas import BLUE, GREY, ORANGE, VERMILION, Axes, legend_below, render, short
from scoring.charts.scales import column

# A shape as well as a colour, since most events are narrower than a pixel.
_OUTCOMES = {
    "hit": ("Hit", BLUE, "o"),
    "miss": ("Miss", VERMILION, "X"),
    "false_alarm": ("False alarm", ORANGE, "^"),
}
_UNITS = ((3 * 3600, 3600, "h"), (600, 60, "min"), (0, 1, "s"))
# Finer than can be seen. Drawing no finer keeps the file small, however many events there are.
_COLUMNS, _MARKS = 2_000, 150


def draw_timeline(timeline: RecordingTimeline) -> bytes:
    return render(short(timeline.name, 56), lambda axes: _paint(axes, timeline), height=2.1)


def _paint(axes: Axes, timeline: RecordingTimeline) -> None:
    unit, unit_name = next((unit, name) for least, unit, name in _UNITS if timeline.duration >= least)
    length = timeline.duration / unit
    for level, spans, empty in (
        (1, timeline.seizures, "No seizures"),
        (0, timeline.detections, "No detections"),
    ):
        axes.axhspan(level - 0.22, level + 0.22, color="#f0f2f4", zorder=0, linewidth=0)
        if not spans:
            axes.text(length / 2, level, empty, ha="center", va="center", color=GREY)
        for outcome, (_, colour, marker) in _OUTCOMES.items():
            if chosen := [span for span in spans if span.outcome == outcome]:
                _events(axes, chosen, level, timeline.duration, unit, colour, marker)
    for outcome, (name, colour, marker) in _OUTCOMES.items():
        side = timeline.detections if outcome == "false_alarm" else timeline.seizures
        count = sum(span.outcome == outcome for span in side)
        axes.plot([], [], marker, color=colour, label=f"{name} ({count:,})")
    axes.set(xlim=(0, length), ylim=(-0.4, 1.55), xlabel=f"Time into the recording ({unit_name})")
    axes.set_yticks([0, 1], ["Hypothesis", "Reference"])
    axes.tick_params(axis="y", length=0)
    axes.spines.left.set_visible(False)
    axes.grid(visible=False, axis="y")
    legend_below(axes)


def _events(
    axes: Axes, spans: list[Span], level: int, duration: float, unit: int, colour: str, marker: str
) -> None:
    start, stop = column(spans, "start") / duration, column(spans, "stop") / duration
    columns = np.unique(np.column_stack([np.floor(start * _COLUMNS), np.ceil(stop * _COLUMNS)]), axis=0)
    bars = [(left, right - left) for left, right in columns / _COLUMNS * duration / unit]
    axes.broken_barh(bars, (level - 0.22, 0.44), color=colour, linewidth=0.5)
    middle = (start + stop) / 2
    middle = middle[np.unique(np.floor(middle * _MARKS), return_index=True)[1]] * duration / unit
    axes.plot(middle, np.full(len(middle), level + 0.37), marker, color=colour, markersize=4.5, clip_on=False)
