"""Entries' scores on several data sets, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below, render, short
from scoring.display.charts.colours import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION
from scoring.display.measure_text import is_percentage, ranking_name

_COLOURS, _MARKERS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK), "osD^v"
# The share of an entry's band that its marks are spread over.
_SPREAD = 0.7


@dataclass(frozen=True)
class Mark:
    entry: int
    set: str
    score: float
    interval: tuple[float, float] | None


def draw_sets(entries: Sequence[str], sets: Sequence[str], marks: Sequence[Mark], ranking: str) -> bytes:
    """Draw a band an entry, from the top down, with a mark a data set. `Mark.entry` indexes `entries`."""
    scale, unit = (100, " (%)") if is_percentage(ranking) else (1, "")

    def paint(axes: Axes) -> None:
        if not marks:
            raise NothingToDraw("No entry has a score yet.")
        for at, (name, colour, marker) in enumerate(zip(sets, cycle(_COLOURS), cycle(_MARKERS))):
            own = [mark for mark in marks if mark.set == name]
            shift = _SPREAD * ((at + 0.5) / len(sets) - 0.5)
            for mark in own:
                if mark.interval:
                    ends = [scale * end for end in mark.interval]
                    axes.plot(ends, [mark.entry + shift] * 2, color=colour, linewidth=1.1, alpha=0.7)
            x, y = [scale * mark.score for mark in own], [mark.entry + shift for mark in own]
            axes.scatter(x, y, s=24, color=colour, marker=marker, label=name, zorder=3)
        for at in range(1, len(entries), 2):
            axes.axhspan(at - 0.5, at + 0.5, color="#f3f5f6", zorder=0)
        axes.set_yticks(range(len(entries)), ["\n".join(map(short, name.split("\n"))) for name in entries])
        axes.set(xlabel=f"{short(ranking_name(ranking), 60)}{unit}", ylim=(len(entries) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
        legend_below(axes, 5)

    height = 1.6 + len(entries) * max(0.4, 0.11 * len(sets))
    return render("Scores by data set", paint, width=8, height=height)
