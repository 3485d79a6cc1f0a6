"""A page of EEG as a clinician reads it: negative up, a line a second, a scale bar, both annotations."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scoring.display.charts.canvas import Axes, render, short
from scoring.display.charts.colours import GREEN, GREY, INK, PURPLE

# In µV from one trace to the next.
SPACINGS = (30, 50, 70, 100, 150, 200, 300, 500, 700, 1_000, 2_000, 5_000)
PAGE_SECONDS = 15

_CHAIN_GAP = 0.5
# A tenth of a point is finer than can be seen, and halves the file.
_LINE_TO = re.compile(rb"^L (-?\d+\.\d)\d* (-?\d+\.\d)\d* $", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class EegPage:
    """A page to draw. `samples` are µV from `start` on, a row a channel. Times are seconds of recording."""

    title: str
    caption: str
    channels: tuple[str, ...]
    rate: int
    start: float
    samples: NDArray[np.float32]
    seizures: list[tuple[float, float]]
    detections: list[tuple[float, float]]
    # By row, the unit of each trace that is no EEG. It is drawn with up positive, at a scale of its own.
    own_units: dict[int, str] = field(default_factory=dict)


def spacing_for(samples: NDArray[np.float32], rate: int) -> int:
    """The least µV between traces that keeps most of them apart, despite a bad electrode or a burst."""
    peaks = np.maximum.reduceat(np.abs(samples), np.arange(0, samples.shape[1], rate), axis=1)
    swing = 2.2 * np.quantile(np.quantile(peaks, 0.6, axis=1), 0.7)
    return next((spacing for spacing in SPACINGS if spacing >= swing), SPACINGS[-1])


def own_spacing(trace: NDArray[np.float32]) -> float:
    """The spacing of a trace that is no EEG: a round number, at least 1.5 times its largest amplitude."""
    swing = 1.5 * float(np.abs(trace).max()) or 1
    power = 10.0 ** math.floor(math.log10(swing))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= swing)


def scale_text(spacing: float, unit: str) -> str:
    return f"{spacing:,g} {'µV' if unit == 'uV' else unit}"


def clock_time(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def draw_eeg(page: EegPage) -> bytes:
    # Each chain of electrodes stands a little apart from the next.
    breaks = [not b.startswith(f"{a.rpartition('-')[2]}-") for a, b in pairwise(page.channels)]
    gap = 0 if all(breaks) else _CHAIN_GAP
    levels = -np.cumsum([0.0, *(1 + gap if broken else 1 for broken in breaks)])
    row = min(0.9, max(0.3, 3 / len(levels)))
    # The annotations and the scale keep their size on paper, however tall a trace is.
    line = 0.2 / row
    end = page.start + PAGE_SECONDS
    eeg = [at for at in range(len(page.channels)) if at not in page.own_units]
    spacing = spacing_for(page.samples[eeg], page.rate) if eeg else 0
    own = {at: own_spacing(page.samples[at]) for at in page.own_units}
    bands = (1 + 1.7 * line, 1 + 0.6 * line)
    bottom = levels[-1] - 1

    def paint(axes: Axes) -> None:
        time = page.start + np.arange(page.samples.shape[1]) / page.rate
        for at, (level, trace) in enumerate(zip(levels, page.samples, strict=True)):
            height = trace / own[at] if at in own else -trace / spacing
            axes.plot(time, np.minimum(level + height, 1), color=INK, linewidth=0.55)
        _band(axes, page, page.seizures, bands[0], line, GREEN, "seizure")
        _band(axes, page, page.detections, bands[1], line, PURPLE, "detection")
        if end - time[-1] > 2:
            axes.text(time[-1] + 0.2, levels.mean(), "End of the recording", color=GREY, va="center")
        seconds = range(math.ceil(page.start), math.floor(end) + 1)
        axes.set_xticks(seconds, map(clock_time, seconds))
        axes.set_yticks(
            [*bands, *levels], ["Reference", "Hypothesis", *(short(name) for name in page.channels)]
        )
        axes.set(
            xlim=(page.start, end), ylim=(bottom, bands[0] + 0.6 * line), xlabel="Time into the recording"
        )
        axes.tick_params(axis="y", length=0)
        axes.spines.left.set_visible(False)
        axes.grid(visible=False, axis="y")
        scales = {at: scale_text(own[at], short(unit, 8)) for at, unit in page.own_units.items()}
        for at, text in (scales | dict.fromkeys(eeg[-1:], f"{spacing:,} µV")).items():
            # Neighbouring bars would run into one.
            across = end + 0.12 - 0.06 * (at % 2 if own else 0)
            bar = [levels[at] - 0.5, levels[at] + 0.5]
            axes.plot([across] * 2, bar, color=INK, clip_on=False, solid_capstyle="butt")
            axes.text(end + 0.2, levels[at], text, va="center", parse_math=False)

    svg = render(short(page.title, 100), paint, width=12, height=1.4 + row * (1 - bottom))
    return _LINE_TO.sub(rb"L\1 \2", svg)


def _band(
    axes: Axes,
    page: EegPage,
    spans: list[tuple[float, float]],
    level: float,
    height: float,
    colour: str,
    noun: str,
) -> None:
    """Draw a bar above the traces for each event, and a dashed line through them at each of its edges."""
    end = page.start + PAGE_SECONDS
    axes.axhspan(level - height / 2, level + height / 2, color="#f0f2f4", linewidth=0, zorder=2)
    if not spans:
        axes.text(page.start + 0.1, level, f"no {noun}", va="center", fontsize=8)
    for start, stop in spans:
        left, right = max(start, page.start), min(stop, end)
        bar = (left, right - left)
        axes.broken_barh([bar], (level - height / 2, height), color=colour, alpha=0.55, linewidth=0, zorder=2)
        if right - left >= 1:
            axes.text(left + 0.1, level, noun, va="center", fontsize=8, fontweight="bold")
        for edge in (start, stop):
            if page.start < edge < end:
                axes.axvline(edge, color=colour, linestyle="--", linewidth=1.2)
