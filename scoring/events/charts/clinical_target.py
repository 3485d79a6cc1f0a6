"""The clinical target, as a mark on a chart."""

from scoring.display.charts.canvas import Axes
from scoring.display.charts.colours import INK
from scoring.events.analysis.curves import TARGET_FA_PER_24H, TARGET_SENSITIVITY


def mark_target(axes: Axes, *, hours: float = 24) -> None:
    """Mark the clinical target on axes of sensitivity, in percent, against false alarms per `hours`."""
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
