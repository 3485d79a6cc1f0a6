"""Charts of a leaderboard."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from scoring.core.rules import Rules, lower_is_better, ranking_metric
from scoring.display.charts.axes import column, mark_target, rate_axis
from scoring.display.charts.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    Axes,
    NothingToDraw,
    legend_below,
    render,
    short,
)
from scoring.display.charts.point_names import name_points
from scoring.display.measure_text import METRIC_NAMES, figure, is_percentage, ranking_name
from scoring.events.analysis.curves import TARGET_FA_PER_24H, TARGET_SENSITIVITY
from scoring.events.metrics.rates import neureka_score
from scoring.events.model.timeline import Bools

_NAMED_TEAMS = 10
_CROWD = 50
# An outlier this many times further out than the bulk would squeeze everyone else into a corner.
_FAR_BEHIND = 10
_ALWAYS_SHOWN = 24


@dataclass(frozen=True)
class TeamPoint:
    """Sensitivity and false alarms are those of the metric behind the ranking."""

    team: str
    rank: int
    sensitivity: float | None
    fa_per_24h: float | None
    channels: float


def draw_tradeoff(points: Sequence[TeamPoint], rules: Rules) -> bytes:
    return render("Sensitivity against false alarms", lambda axes: _tradeoff(axes, points, rules))


def draw_progress(steps: Sequence[tuple[datetime, float, str]], until: datetime, rules: Rules) -> bytes:
    """`steps` are the time, score and team of each new record, in order."""
    return render("Best score over time", lambda axes: _progress(axes, steps, until, rules))


def _tradeoff(axes: Axes, points: Sequence[TeamPoint], rules: Rules) -> None:
    teams = [point for point in points if point.sensitivity is not None and point.fa_per_24h is not None]
    if not teams:
        raise NothingToDraw("No entry has a sensitivity yet." if points else "There are no entries yet.")
    teams.sort(key=lambda point: point.rank)
    x, y = column(teams, "fa_per_24h"), 100 * column(teams, "sensitivity")
    leads = column(teams, "rank") == teams[0].rank
    edge = max(_FAR_BEHIND * np.quantile(x, 0.75, method="lower"), x[leads].max(), _ALWAYS_SHOWN)
    beyond, crowded = x > edge, len(teams) > _CROWD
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
        _equal_scores(axes, teams[0].channels, rules)
    legend_below(axes, 2)
    names = [f"{point.rank}. {short(point.team)}" for point in teams[: 3 if crowded else _NAMED_TEAMS]]
    # The target comes last, so that it is neither named nor covered.
    name_points(axes, np.append(x, TARGET_FA_PER_24H), np.append(y, 100 * TARGET_SENSITIVITY), names)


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


def _progress(
    axes: Axes, steps: Sequence[tuple[datetime, float, str]], until: datetime, rules: Rules
) -> None:
    from matplotlib import dates

    if not steps:
        raise NothingToDraw("There are no entries yet.")
    ranking, first = rules.ranking, steps[0][0]
    end = max(until, steps[-1][0], first + timedelta(minutes=10))
    times = np.array([_days(moment) for moment in (*(step[0] for step in steps), end)])
    scores = np.array([score for _, score, _ in steps]) * (100 if is_percentage(ranking) else 1)
    axes.step(times, np.append(scores, scores[-1]), where="post", color=BLUE)
    axes.plot(times[:-1], scores, "o", color=BLUE, markersize=4)
    locator = dates.AutoDateLocator(tz=UTC, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=UTC))  # type: ignore[no-untyped-call]
    unit = " (%)" if is_percentage(ranking) else ", lower is better" if lower_is_better(ranking) else ""
    axes.set(xlabel="Time (UTC)", ylabel=f"{ranking_name(ranking)}{unit}")
    axes.margins(0.03, 0.12)
    behind = np.abs(scores - scores[-1])
    if len(steps) > 3 and (far := behind > _FAR_BEHIND * (np.median(behind) or np.inf)).any():
        low, high = scores[~far].min(), scores[~far].max()
        axes.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
        axes.set_xlabel(f"Time (UTC); the first record, {figure(steps[0][1], ranking)}, is off the scale")
    names = [f"{short(team)}: {figure(score, ranking)}" for _, score, team in steps]
    name_points(axes, times[-2::-1], scores[::-1], names[::-1][:_NAMED_TEAMS])


def _days(moment: datetime) -> float:
    """Matplotlib's dates: days since 1970."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400
