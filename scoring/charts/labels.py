"""Names beside points, where there is room."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scoring.charts.canvas import Axes
from scoring.timeline import Floats

_SIDES: list[dict[str, Any]] = [
    {"xytext": (-5, 3), "ha": "right", "va": "bottom"},
    {"xytext": (5, -3), "ha": "left", "va": "top"},
    {"xytext": (5, 3), "ha": "left", "va": "bottom"},
    {"xytext": (-5, -3), "ha": "right", "va": "top"},
    {"xytext": (0, 6), "ha": "center", "va": "bottom"},
    {"xytext": (0, -6), "ha": "center", "va": "top"},
]
_GROUND = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
_POINT_RADIUS = 5


def name_points(axes: Axes, x: Floats, y: Floats, names: Sequence[str]) -> None:
    """Name the first points, each on the side where it hides fewest others. Call this last.

    A name that could only cover an earlier name, or leave the axes, is left out.
    """
    if figure := axes.get_figure(root=True):
        figure.draw_without_rendering()
    frame, points = axes.get_window_extent(), axes.transData.transform(np.column_stack([x, y]))
    taken: list[Any] = []
    for at, name in enumerate(names):
        options = []
        for side in _SIDES:
            label = axes.annotate(
                name, (x[at], y[at]), textcoords="offset points", fontsize=8, zorder=6, bbox=_GROUND, **side
            )
            box = label.get_window_extent()
            label.remove()
            if all(frame.contains(*corner) for corner in box.corners()) and not box.count_overlaps(taken):
                hidden = box.padded(_POINT_RADIUS).count_contains(np.delete(points, at, axis=0))
                options.append((hidden, box, label))
        if options:
            _, box, label = min(options, key=lambda option: option[0])
            taken.append(box)
            axes.add_artist(label).set_in_layout(False)
