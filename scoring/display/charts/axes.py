"""The axes that several charts use, and the values that go on them."""

import math
from collections.abc import Iterable

import numpy as np

from scoring.core.arrays import Floats
from scoring.display.charts.canvas import Axes

# An outlier this many times further out than the bulk would squeeze everyone else into a corner.
FAR_BEHIND = 10
_MOST_TICKS = 8


def column(records: Iterable[object], name: str) -> Floats:
    """An array of one field of each record. `None` becomes NaN, which is not drawn."""
    return np.array([getattr(record, name) for record in records], dtype=np.float64)


def percent_axis(axes: Axes, label: str) -> None:
    axes.set(ylabel=f"{label} (%)", yticks=range(0, 101, 20), ylim=(-3, 103))


def rate_axis(axes: Axes, label: str, highest: float, *, linear_below: float = 1) -> None:
    """Make the x-axis logarithmic, as rates of false alarms span decades, but with a place for zero."""
    right = 1.4 * max(highest, 2 * linear_below)
    decades = [linear_below * 10**power for power in range(int(math.log10(right / linear_below)) + 1)]
    for multiples in ((1, 2, 5), (1, 3), (1,)):
        ticks = [0, *(m * decade for decade in decades for m in multiples if m * decade <= right)]
        if len(ticks) <= _MOST_TICKS:
            break
    axes.set_xscale("symlog", linthresh=linear_below, linscale=0.5)
    axes.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.set(xlim=(-0.1 * linear_below, right), xlabel=f"{label} (logarithmic above {linear_below:g})")
