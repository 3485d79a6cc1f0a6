"""Whether the winner really won: entries head to head, metric against metric, and a board's charts."""

from dataclasses import replace
from typing import Literal

from sqlalchemy import select

from app.core.errors import NotFound
from app.core.lanes import analyses
from app.core.values import Output, Window
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.insight import records
from app.services.leaderboards import boards, entries, intervals, scores_by_set, standings
from app.services.leaderboards.schemas import Kind, Live, Row, split_of
from app.services.leaderboards.standings import Placed
from app.services.references import store
from app.services.submissions.profile import shown_splits
from scoring.display.charts.best_over_time import draw_progress
from scoring.display.charts.canvas import fitted
from scoring.display.charts.scores_by_set import Mark, draw_sets
from scoring.explainer import TeamPoint
from scoring.statistics.comparison import HeadToHead, MetricAgreement, head_to_head, metric_agreement
from scoring.task import task_of

BoardChart = Literal["tradeoff", "progress"]
# More points than this hide each other.
_CHARTED, _SIDE_BY_SIDE = Window(limit=100), Window(limit=20)
_MOST_OWN = 100


class Contender(Output):
    submission: int
    team: str
    name: str


class Comparison(Output):
    """Two entries compared. `result.patients` is empty unless you may see the split's labels."""

    first: Contender
    second: Contender
    result: HeadToHead


class Agreement(Output):
    teams: list[str]
    result: MetricAgreement


def compare(caller: Caller, slug: str, board: Live, first: int, second: int) -> Comparison:
    """Each of the two is or was on a board, or is one of the caller's own."""
    split = split_of(board)
    with caller.reading(slug) as visit:
        visit.require_scores(split)
        (one, one_key), (other, other_key) = (_contender(visit, board, n) for n in (first, second))
        rules, sees_labels = store.live(visit.session, visit.challenge).rules, visit.sees(split).labels
        tallies = intervals.tallies(visit.session, [one_key, other_key], rules)
    result = analyses.run(head_to_head, tallies[0], tallies[1], rules)
    return Comparison(first=one, second=other, result=result if sees_labels else replace(result, patients=[]))


def own_entries(visit: Visit, board: Live) -> dict[int, str]:
    """The names of the caller's latest entries that can be compared on that board, by submission."""
    if visit.team is None:
        return {}
    scored = select(Submission.id, Submission.name).filter_by(team_id=visit.team.id, status="scored")
    latest = scored.where(entries.belongs_on(board)).order_by(Submission.id.desc()).limit(_MOST_OWN)
    return dict(visit.session.execute(latest).all())


def agreement(caller: Caller, slug: str, board: Live) -> Agreement:
    def build(visit: Visit) -> Agreement:
        visit.require_scores(split_of(board))
        kept = standings.kept_as(visit.session, visit.challenge, board)
        placed = standings.ranked(visit.session, visit.challenge, kept)
        rules = store.live(visit.session, visit.challenge).rules
        tallies = intervals.tallies(visit.session, [entry.score_key for entry in placed], rules)
        result = analyses.run(metric_agreement, tallies, rules, standings.unranked_positions(placed))
        return Agreement(teams=[team_label(entry) for entry in placed], result=result)

    return caller.cached(slug, ("agreement", board), build)


def team_label(row: Row | Placed) -> str:
    """A row's team, told apart from the same team's final entry if the row is its later one."""
    return f"{row.team}, post-challenge" if row.post_challenge else row.team


def chart(
    caller: Caller,
    slug: str,
    kind: Kind,
    name: BoardChart,
    *,
    edition: int | None = None,
    narrow: bool = False,
) -> bytes:
    """Kept under what it shows, not under the stamp: most uploads change neither chart."""
    if name == "tradeoff":
        board = boards.board(caller, slug, kind, _CHARTED, edition=edition)
        if not (draw_tradeoff := task_of(board.rules).explainer.draw_tradeoff):
            raise NotFound("This challenge counts no false alarms, so it has no such chart.")
        points = tuple(
            TeamPoint(
                row.team, row.rank, row.sensitivity, row.fa_per_24h, row.channels or 0, row.post_challenge
            )
            for row in board.rows
        )
        key = (name, narrow, points, board.rules)
        return caller.site.derived.kept(
            key, lambda: analyses.run(fitted, narrow, draw_tradeoff, points, board.rules)
        )
    live: Live = "blind" if kind == "final" else kind
    history = caller.cached(slug, ("records", live), lambda visit: records.history(visit, live))
    return caller.site.derived.kept(
        (name, narrow, history), lambda: analyses.run(fitted, narrow, draw_progress, *history)
    )


def sets_chart(caller: Caller, slug: str, by: scores_by_set.Order, *, narrow: bool = False) -> bytes:
    table = scores_by_set.table(caller, slug, by, _SIDE_BY_SIDE)
    names = tuple(f"{row.name}\n{'Baseline' if row.is_baseline else row.team}" for row in table.rows)
    marks = tuple(
        Mark(at, name, its.score, its.interval)
        for at, row in enumerate(table.rows)
        for name, its in row.scores.items()
        if its.score is not None
    )
    drawn = names, tuple(table.sets), marks, table.ranking
    return caller.site.derived.kept(
        ("sets", narrow, drawn), lambda: analyses.run(fitted, narrow, draw_sets, *drawn)
    )


def _contender(visit: Visit, board: Live, number: int) -> tuple[Contender, str]:
    split = split_of(board)
    query = (
        select(Submission, Team.name, Result.score_key)
        .join(Team)
        .join(Result, entries.live_result(visit.challenge, split))
    )
    found = visit.session.execute(
        query.where(
            Submission.id == number, Submission.challenge_id == visit.challenge.id, entries.belongs_on(board)
        )
    ).first()
    if found is None or split not in (shown_splits(visit, found[0]) or ()):
        raise NotFound(
            f"Submission {number} is not on this board, and is not one of your scored submissions."
        )
    submission, team, key = found
    return Contender(submission=number, team=team, name=submission.name), key
