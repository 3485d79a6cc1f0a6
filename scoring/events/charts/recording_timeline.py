"""One recording: the reference above the hypothesis, and a close-up when the recording is long."""

import numpy as np

from scoring.display.charts.axes import column
from scoring.display.charts.canvas import Axes, legend_below, render, short
from scoring.display.charts.colours import BLUE, GREY, INK, ORANGE, VERMILION
from scoring.events.analysis.per_recording import RecordingTimeline, Span

# A shape as well as a colour, since many events are narrower than a pixel.
_OUTCOMES = {
    "hit": ("Hit", BLUE, "o"),
    "miss": ("Miss", VERMILION, "X"),
    "false_alarm": ("False alarm", ORANGE, "^"),
}
_UNITS = ((2 * 3600, 3600, "h"), (600, 60, "min"), (0, 1, "s"))
_CLOSE_UP = 1_800
# Finer than can be seen. Drawing no finer keeps the file small, however many events there are.
_COLUMNS, _MARKS = 1_000, 100
_BAND = 0.22

Window = tuple[float, float]


def draw_timeline(timeline: RecordingTimeline) -> bytes:
    close_up = _busiest(timeline)

    def paint(axes: Axes) -> None:
        unit = _panel(axes, timeline, (0, timeline.duration), "Time into the recording")
        if close_up:
            axes.axvspan(close_up[0] / unit, close_up[1] / unit, fill=False, edgecolor=INK, linewidth=0.8)
            _panel(axes.figure.axes[1], timeline, close_up, "Close-up of the framed half hour")
        for outcome, (name, colour, marker) in _OUTCOMES.items():
            side = timeline.detections if outcome == "false_alarm" else timeline.seizures
            count = sum(span.outcome == outcome for span in side)
            axes.plot([], [], marker, color=colour, label=f"{name} ({count:,})")
        legend_below(axes)

    panels = 2 if close_up else 1
    return render(short(timeline.name, 52), paint, height=0.7 + 1.35 * panels, panels=panels)


def _busiest(timeline: RecordingTimeline) -> Window | None:
    """The close-up's half hour: that with most seizures, or else detections. Short recordings have none."""
    spans = timeline.seizures or timeline.detections
    if not spans or timeline.duration < 4 * _CLOSE_UP:
        return None
    starts = column(spans, "start")
    ends = np.searchsorted(starts, starts + 0.9 * _CLOSE_UP)
    first = int((ends - np.arange(len(starts))).argmax())
    middle = (starts[first] + starts[ends[first] - 1]) / 2
    start = float(np.clip(middle - _CLOSE_UP / 2, 0, timeline.duration - _CLOSE_UP))
    return start, start + _CLOSE_UP


def _panel(axes: Axes, timeline: RecordingTimeline, window: Window, label: str) -> int:
    """Draw a window of the recording, and give the number of seconds in one unit of its time axis."""
    unit, unit_name = next((unit, name) for least, unit, name in _UNITS if timeline.duration >= least)
    start, stop = window
    for level, spans, noun in ((1, timeline.seizures, "seizures"), (0, timeline.detections, "detections")):
        axes.axhspan(level - _BAND, level + _BAND, color="#f0f2f4", zorder=0, linewidth=0)
        visible = [span for span in spans if span.stop > start and span.start < stop]
        if not visible:
            axes.text((start + stop) / 2 / unit, level, f"No {noun}", ha="center", va="center", color=GREY)
        for outcome in _OUTCOMES:
            if chosen := [span for span in visible if span.outcome == outcome]:
                _events(axes, chosen, level, window, unit)
    axes.set(xlim=(start / unit, stop / unit), ylim=(-0.4, 1.55), xlabel=f"{label} ({unit_name})")
    axes.set_yticks([0, 1], ["Hypothesis", "Reference"])
    axes.tick_params(axis="y", length=0)
    axes.spines.left.set_visible(False)
    axes.grid(visible=False, axis="y")
    return unit


def _events(axes: Axes, spans: list[Span], level: int, window: Window, unit: int) -> None:
    _, colour, marker = _OUTCOMES[spans[0].outcome]
    origin, scale = window[0] / unit, (window[1] - window[0]) / unit
    start, stop = (np.interp(column(spans, edge), window, (0, 1)) for edge in ("start", "stop"))
    columns = np.unique(np.column_stack([np.floor(start * _COLUMNS), np.ceil(stop * _COLUMNS)]), axis=0)
    bars = [(left, right - left) for left, right in origin + scale * columns / _COLUMNS]
    axes.broken_barh(bars, (level - _BAND, 2 * _BAND), color=colour, linewidth=0.3)
    middle = (start + stop) / 2
    middle = origin + scale * middle[np.unique(np.floor(middle * _MARKS), return_index=True)[1]]
    axes.plot(middle, np.full(len(middle), level + 0.37), marker, color=colour, markersize=4.5, clip_on=False)
