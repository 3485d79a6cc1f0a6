"""A board's best score over time."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from scoring.core.rules import Rules, lower_is_better
from scoring.display.charts.axes import FAR_BEHIND
from scoring.display.charts.canvas import Axes, NothingToDraw, render, short
from scoring.display.charts.colours import BLUE
from scoring.display.charts.point_names import NAMED_TEAMS, name_points
from scoring.display.measure_text import figure, is_percentage, ranking_name


def draw_progress(steps: Sequence[tuple[datetime, float, str]], until: datetime, rules: Rules) -> bytes:
    """Draw the best score over time. `steps` are the time, score and team of each new record, in order."""
    return render("Best score over time", lambda axes: _progress(axes, steps, until, rules))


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
    if len(steps) > 3 and (far := behind > FAR_BEHIND * (np.median(behind) or np.inf)).any():
        low, high = scores[~far].min(), scores[~far].max()
        axes.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
        axes.set_xlabel(f"Time (UTC); the first record, {figure(steps[0][1], ranking)}, is off the scale")
    names = [f"{short(team)}: {figure(score, ranking)}" for _, score, team in steps]
    name_points(axes, times[-2::-1], scores[::-1], names[::-1][:NAMED_TEAMS])


def _days(moment: datetime) -> float:
    """A moment as Matplotlib counts dates, in days since 1970."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400
