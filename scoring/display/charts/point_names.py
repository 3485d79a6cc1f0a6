"""Names beside points, where there is room."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from scoring.core.arrays import Floats
from scoring.display.charts.canvas import Axes
from scoring.display.charts.colours import GREY

NAMED_TEAMS = 10
_SIDES = ((-1, 1), (1, -1), (1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
# In points. Beyond the first, a line leads from the name to its point.
_DISTANCES = (5, 16, 28, 42)
_POINT_RADIUS, _MARGIN = 4, 1
_GROUND = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
_LINE = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}


def name_points(axes: Axes, x: Floats, y: Floats, names: Sequence[str]) -> None:
    """Name the first points, each as near as it can be without covering a point or a text. Call this last.

    A name that finds no such place inside the axes is left out.
    """
    from matplotlib.transforms import Bbox

    figure = axes.get_figure(root=True)
    assert figure
    figure.draw_without_rendering()
    pixels = figure.dpi / 72
    frame = axes.get_window_extent()
    points = axes.transData.transform(np.column_stack([x, y]))
    taken = [text.get_window_extent() for text in axes.texts]
    for at, name in enumerate(names):
        sample = axes.text(0, 0, name, fontsize=8)
        size = sample.get_window_extent().size
        sample.remove()
        for distance, side in product(_DISTANCES, map(np.array, _SIDES)):
            offset = distance * side * pixels + (side - 1) * size / 2
            box = Bbox(np.array([points[at] + offset, points[at] + offset + size]))
            is_inside = all(frame.contains(*corner) for corner in box.corners())
            covers = box.padded(_POINT_RADIUS * pixels).count_contains(points)
            if is_inside and not covers and not box.padded(_MARGIN * pixels).count_overlaps(taken):
                line = {**_LINE, "relpos": tuple((1 - side) / 2)} if distance > _DISTANCES[0] else None
                axes.annotate(
                    name,
                    (x[at], y[at]),
                    tuple(offset / pixels),
                    textcoords="offset points",
                    va="bottom",
                    fontsize=8,
                    zorder=6,
                    bbox=_GROUND,
                    arrowprops=line,
                ).set_in_layout(False)
                taken.append(box)
                break
