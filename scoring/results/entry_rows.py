"""Charts that have a row an entry, the leader on top. They grow with the rows, so no label is crowded."""

from collections.abc import Sequence

import numpy as np

from scoring.core.arrays import Floats
from scoring.display.charts.canvas import Axes, short
from scoring.display.charts.colours import INK
from scoring.display.standings import rank_tags
from scoring.statistics.standings import Standings

# Inches. The frame is the title, the label of an axis and the margins.
_ROW, _CROWDED_ROW, _FRAME, _NARROWEST = 0.26, 0.15, 0.9, 4.2
_CROWD = 20
_LONGEST_NAME, _END_OF_NAME = 36, 12
# The darkest shade on which dark text is still the easier to read, in grey too.
_DARK = 0.58


def labels(standings: Standings) -> list[str]:
    """Each entry's rank and name. A long name keeps its end, which is where names tend to differ."""
    names = [short(name, len(name)) for name in standings.names]
    start = _LONGEST_NAME - _END_OF_NAME - 1
    return [
        f"{tag}. {name}" if len(name) <= _LONGEST_NAME else f"{tag}. {name[:start]}…{name[-_END_OF_NAME:]}"
        for tag, name in zip(rank_tags(standings.ranks), names, strict=True)
    ]


def _row_height(standings: Standings) -> float:
    return _CROWDED_ROW if len(standings.names) > _CROWD else _ROW


def text_size(standings: Standings) -> float:
    return 7 if len(standings.names) > _CROWD else 8.5


def extent(axes: Axes, texts: Sequence[str], size: float) -> float:
    """The width of the widest text, in inches."""
    sample = axes.text(0, 0, "\n".join(texts), fontsize=size)
    width = sample.get_window_extent().width / axes.figure.dpi
    sample.remove()
    return width


def name_rows(axes: Axes, standings: Standings, width: float, below: float = 0) -> None:
    """Name the rows, and size the figure: `width` inches beside the names, and `below` more under them."""
    names, size = labels(standings), text_size(standings)
    axes.set_yticks(range(len(names)), names, fontsize=size)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    figure = axes.get_figure(root=True)
    assert figure
    figure.set_size_inches(
        extent(axes, names, size) + max(width, _NARROWEST) + 0.3,
        len(names) * _row_height(standings) + _FRAME + below,
    )


def stripe_rows(axes: Axes, standings: Standings) -> None:
    for at in range(1, len(standings.names), 2):
        axes.axhspan(at - 0.5, at + 0.5, color="#f3f5f6", zorder=0)


def shade_cells(
    axes: Axes,
    standings: Standings,
    columns: Sequence[str],
    shades: Floats,
    texts: Sequence[Sequence[str]] = (),
    *,
    below: float = 0,
) -> None:
    """Fill a grid with shades from 0 to 1, or NaN for none. One hue darkens evenly, so it prints in grey."""
    size = text_size(standings)
    cell = max(_row_height(standings), extent(axes, [text for row in texts for text in row], size) + 0.12)
    heading = extent(axes, columns, size) + 0.08
    # Headings of several lines are meant to be read level, so the columns make room for them.
    is_upright = heading > max(cell, _NARROWEST / len(columns)) and not any("\n" in each for each in columns)
    cell = cell if is_upright else max(cell, heading)
    edges = (np.arange(count + 1) - 0.5 for count in shades.shape[::-1])
    axes.pcolormesh(*edges, shades, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=0.4)
    for row, own in enumerate(texts):
        for column, text in enumerate(own):
            colour = "white" if shades[row, column] > _DARK else INK
            axes.text(column, row, text, ha="center", va="center", color=colour, size=size, in_layout=False)
    axes.set_xticks(range(len(columns)), columns, fontsize=size, rotation=90 if is_upright else 0)
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    lines = max(each.count("\n") for each in columns)
    name_rows(axes, standings, cell * len(columns), below + (heading if is_upright else 0.14 * lines))
