"""All entries' curves in one chart. Marks and dashes tell them apart where colours do not."""

from typing import Any

import numpy as np

from scoring.display.charts.canvas import Axes
from scoring.display.charts.colours import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION
from scoring.results.comparison import Breakdown, Comparison
from scoring.results.entry_rows import extent, labels
from scoring.task import task_of

_COLOURS = (INK, VERMILION, BLUE, ORANGE, GREEN, PURPLE, SKY)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv<>PXphd"
# Of more entries than there are markers, only so many leaders are named.
_LEADERS = 8
_OTHERS: dict[str, Any] = {"color": "#c4c9cf", "linewidth": 0.6, "marker": ".", "markersize": 4, "zorder": 2}
_MARKS_ON_A_LINE = 0.2


def all_curves(axes: Axes, comparison: Comparison) -> None:
    names, entries = labels(comparison.standings), comparison.breakdowns
    named = len(names) if len(names) <= len(_MARKERS) else _LEADERS
    for at, (name, entry) in enumerate(zip(names[:named], entries, strict=False)):
        look: dict[str, Any] = {
            "color": _COLOURS[at % len(_COLOURS)],
            "linestyle": _DASHES[at % len(_DASHES)],
            "marker": _MARKERS[at],
            "linewidth": 1.2,
            "zorder": 4 - at / named,
        }
        # Each line's small marks start a little further on, so that they do not hide each other.
        spacing = (_MARKS_ON_A_LINE * (at + 1) / named, _MARKS_ON_A_LINE)
        _line(
            axes, entry, **look, markevery=spacing, markersize=4, markerfacecolor="white", markeredgewidth=0.8
        )
        look["zorder"] = 6
        axes.plot(
            *_columns(entry.submitted),
            **look,
            markersize=7,
            markeredgecolor="white",
            markeredgewidth=0.5,
            label=name,
        )
    for entry in entries[named:]:
        _line(axes, entry, **_OTHERS, markevery=[])
        axes.plot(*_columns(entry.submitted), **_OTHERS)
    if entries[named:]:
        axes.plot([], [], **_OTHERS, label=f"The other {len(entries) - named:,} entries")
    part = task_of(comparison.rules).explainer.curves(comparison.rules)
    assert part
    part.frame(axes)
    figure = axes.get_figure(root=True)
    assert figure
    figure.legend(loc="outside right center", handlelength=3.4)
    figure.set_size_inches(6 + extent(axes, axes.get_legend_handles_labels()[1], 8), 4.6)


def _line(axes: Axes, entry: Breakdown, **look: Any) -> None:
    if len({*entry.curve}) > 1:
        axes.plot(*_columns(entry.curve), **look)


def _columns(points: list[tuple[float, float]]) -> Any:
    return np.reshape(points, (-1, 2)).T
