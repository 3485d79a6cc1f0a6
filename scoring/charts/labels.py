"""Names beside points, where there is room."""

from collections.abc import Iterable
from typing import Any

from scoring.charts.canvas import Axes

_GAP = 5
_SIDES = (
    (1, 1, "left", "bottom"),
    (1, -1, "left", "top"),
    (-1, 1, "right", "bottom"),
    (-1, -1, "right", "top"),
)


def name_points(axes: Axes, points: Iterable[tuple[float, float, str]]) -> None:
    """Earlier points go first. A name that would cover another, or leave the axes, is left out.

    Call this last: it needs the final layout.
    """
    if figure := axes.get_figure(root=True):
        figure.draw_without_rendering()
    frame = axes.get_window_extent()
    taken: list[Any] = []
    for x, y, text in points:
        for right, up, across, upward in _SIDES:
            label = axes.annotate(
                text,
                (x, y),
                (right * _GAP, up * _GAP / 2),
                textcoords="offset points",
                ha=across,
                va=upward,
                fontsize=8,
                in_layout=False,
                zorder=6,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            )
            box = label.get_window_extent()
            if all(frame.contains(*corner) for corner in box.corners()) and not box.count_overlaps(taken):
                taken.append(box)
                break
            label.remove()
