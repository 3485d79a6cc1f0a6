"""Charts of a leaderboard."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from scoring.analysis.curves import TARGET_SENSITIVITY
from scoring.charts.canvas import BLUE, GREY, INK, ORANGE, Axes, NothingToDraw, legend_below, render, short
from scoring.charts.labels import name_points
from scoring.charts.scales import column, mark_target, rate_axis
from scoring.display import METRIC_NAMES, figure, is_percentage, ranking_name
from scoring.measures import neureka_score
from scoring.rules import Rules, lower_is_better, ranking_metric

_NAMED_TEAMS = 10
# A record this many times further from the best than the middle one is would flatten the rest.
_FAR_BEHIND = 10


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
    axes.scatter(x[leads], y[leads], s=48, marker="D", color=ORANGE, edgecolors=INK, zorder=4, label="Leader")
    if not leads.all():
        size, alpha = (14, 0.5) if len(teams) > 50 else (40, 0.85)
        axes.scatter(
            x[~leads], y[~leads], s=size, color=BLUE, alpha=alpha, lw=0, zorder=3, label="Other teams"
        )
    mark_target(axes)
    rate_axis(axes, "False alarms per 24 h", max(x.max(), 5))
    top = min(max(y.max(), 100 * TARGET_SENSITIVITY) + 10, 104)
    metric = METRIC_NAMES[ranking_metric(rules.ranking)]
    axes.set(ylabel=f"{metric} sensitivity (%)", ylim=(min(y.min(), 0) - 4, top))
    if rules.ranking == "neureka":
        _equal_scores(axes, teams[0].channels, rules)
    legend_below(axes, 2)
    names = (f"{point.rank}. {short(point.team)}" for point in teams[:_NAMED_TEAMS])
    name_points(axes, zip(x, y, names, strict=False))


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
    if len(steps) > 3 and (far := behind > _FAR_BEHIND * np.median(behind)).any():
        low, high = scores[~far].min(), scores[~far].max()
        axes.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
        axes.set_xlabel(f"Time (UTC); the first record, {figure(steps[0][1], ranking)}, is off the scale")
    names = [f"{short(team)} {figure(score, ranking)}" for _, score, team in steps]
    name_points(axes, list(zip(times, scores, names, strict=False))[::-1][:_NAMED_TEAMS])


def _days(moment: datetime) -> float:
    """Matplotlib's dates: days since 1970."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400
