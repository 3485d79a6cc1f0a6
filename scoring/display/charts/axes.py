"""Axes that several charts use."""

import math
from collections.abc import Iterable

import numpy as np

from scoring.display.charts.canvas import INK, Axes
from scoring.events.analysis.curves import TARGET_FA_PER_24H, TARGET_SENSITIVITY
from scoring.events.model.timeline import Floats

_MOST_TICKS = 8


def column(records: Iterable[object], name: str) -> Floats:
    """One field of each record, with NaN, which is not drawn, for `None`."""
    return np.array([getattr(record, name) for record in records], dtype=np.float64)


def percent_axis(axes: Axes, label: str) -> None:
    axes.set(ylabel=f"{label} (%)", yticks=range(0, 101, 20), ylim=(-3, 103))


def rate_axis(axes: Axes, label: str, highest: float, *, linear_below: float = 1) -> None:
    """A logarithmic x-axis that still has a place for zero, since rates of false alarms span decades."""
    right = 1.4 * max(highest, 2 * linear_below)
    decades = [linear_below * 10**power for power in range(int(math.log10(right / linear_below)) + 1)]
    for multiples in ((1, 2, 5), (1, 3), (1,)):
        ticks = [0, *(m * decade for decade in decades for m in multiples if m * decade <= right)]
        if len(ticks) <= _MOST_TICKS:
            break
    axes.set_xscale("symlog", linthresh=linear_below, linscale=0.5)
    axes.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.set(xlim=(-0.1 * linear_below, right), xlabel=f"{label} (logarithmic above {linear_below:g})")


def mark_target(axes: Axes, *, hours: float = 24) -> None:
    """The clinical target, on axes of sensitivity in percent against false alarms in so many hours."""
    axes.plot(
        TARGET_FA_PER_24H * hours / 24,
        100 * TARGET_SENSITIVITY,
        "*",
        color=INK,
        markersize=11,
        markeredgecolor="white",
        markeredgewidth=0.5,
        zorder=5,
        label=f"Target: {TARGET_SENSITIVITY:.0%} at {TARGET_FA_PER_24H:g} FA/24 h",
    )
