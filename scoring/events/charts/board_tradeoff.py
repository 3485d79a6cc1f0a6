"""A board's teams, by sensitivity against false alarms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scoring.core.arrays import Bools
from scoring.core.rules import Rules, ranking_metric
from scoring.display.charts.axes import FAR_BEHIND, column, rate_axis
from scoring.display.charts.canvas import Axes, NothingToDraw, legend_below, render, short
from scoring.display.charts.colours import BLUE, GREY, INK, ORANGE, VERMILION
from scoring.display.charts.point_names import NAMED_TEAMS, name_points
from scoring.display.measure_text import METRIC_NAMES
from scoring.events.analysis.curves import TARGET_FA_PER_24H, TARGET_SENSITIVITY
from scoring.events.charts.clinical_target import mark_target
from scoring.events.metrics.rates import neureka_score
from scoring.explainer import TeamPoint

_CROWD = 50
_ALWAYS_SHOWN = 24


def draw_tradeoff(points: Sequence[TeamPoint], rules: Rules) -> bytes:
    """The points are in the board's order."""
    return render("Sensitivity against false alarms", lambda axes: _tradeoff(axes, points, rules))


def _tradeoff(axes: Axes, points: Sequence[TeamPoint], rules: Rules) -> None:
    teams = [point for point in points if point.sensitivity is not None and point.fa_per_24h is not None]
    if not teams:
        raise NothingToDraw("No entry has a sensitivity yet." if points else "There are no entries yet.")
    leader = next((point for point in teams if point.rank), teams[0])
    x, y = column(teams, "fa_per_24h"), 100 * column(teams, "sensitivity")
    leads = np.array([point.rank is not None and point.rank == leader.rank for point in teams])
    edge = max(FAR_BEHIND * np.quantile(x, 0.75, method="lower"), x[leads].max(initial=0), _ALWAYS_SHOWN)
    beyond = x > edge
    crowded = len(teams) > _CROWD
    if beyond.any():
        x = np.where(beyond, 1.5 * max(x[~beyond].max(), _ALWAYS_SHOWN), x)
    dots = {"s": 14 if crowded else 40, "color": BLUE, "alpha": 0.5 if crowded else 0.85, "linewidths": 0}
    groups: list[tuple[Bools, dict[str, Any]]] = [
        (leads, {"label": "Leader", "marker": "D", "s": 48, "color": ORANGE, "edgecolors": INK, "zorder": 7}),
        (~leads & ~beyond, {"label": "Other teams", "zorder": 3, **dots}),
        (beyond, {"label": "Off the scale", "marker": ">", "s": 48, "color": VERMILION, "zorder": 3}),
    ]
    for which, look in groups:
        if which.any():
            axes.scatter(x[which], y[which], **look)
    mark_target(axes)
    rate_axis(axes, "False alarms per 24 h", max(x.max(), 5))
    top = min(max(y.max(), 100 * TARGET_SENSITIVITY) + 10, 104)
    metric = METRIC_NAMES[ranking_metric(rules.ranking)]
    axes.set(ylabel=f"{metric} sensitivity (%)", ylim=(min(y.min(), 0) - 4, top))
    if rules.ranking == "neureka":
        _equal_scores(axes, leader.channels, rules)
    legend_below(axes, 2)
    names = [_name(point) for point in teams[: 3 if crowded else NAMED_TEAMS]]
    # The target comes last, so that it is neither named nor covered.
    name_points(axes, np.append(x, TARGET_FA_PER_24H), np.append(y, 100 * TARGET_SENSITIVITY), names)


def _name(point: TeamPoint) -> str:
    name = f"{short(point.team)}, post-challenge" if point.post_challenge else short(point.team)
    return f"{point.rank}. {name}" if point.rank else f"{name} (unranked)"


def _equal_scores(axes: Axes, channels: float, rules: Rules) -> None:
    (_, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    alarms = np.append(np.linspace(0, 1, 10, endpoint=False), np.geomspace(1, right, 200))
    at_zero_sensitivity = neureka_score(0, alarms, channels, rules)
    for score in (-100, -50, -20, 0, 20, 40, 60, 80):
        needed = score - at_zero_sensitivity
        axes.plot(alarms, needed, color=GREY, linewidth=0.7, linestyle="--", zorder=1)
        if len(visible := np.flatnonzero((needed > bottom + 4) & (needed < top - 5))):
            at = visible[min(2, len(visible) - 1)]
            ground = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
            axes.text(
                alarms[at],
                needed[at],
                f"{score}",
                color=GREY,
                fontsize=7.5,
                va="center",
                bbox=ground,
                zorder=2,
            )
    label = f"Equal score with the leader's channels ({channels:.3g})"
    axes.plot([], [], color=GREY, linewidth=0.7, linestyle="--", label=label)
