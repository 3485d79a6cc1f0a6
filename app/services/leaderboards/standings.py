"""Each team's standing, kept as scores arrive, so that reading a page of a board costs only that page."""

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Row, RowMapping, case, delete, exists, func, insert, select, tuple_
from sqlalchemy import update as sql_update
from sqlalchemy.orm import Session

from app.core.values import SPLITS, Window
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.leaderboards import Standing
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.jobs import queue
from app.services.leaderboards import entries
from app.services.leaderboards.schemas import Live

_UNDEFINED = sys.float_info.max
_ORDER = (Standing.demerit, Standing.tie_order, Standing.received_at, Standing.submission_id)
# The three columns that decide the rank, then the rest of a `Placed`.
_ROWS = (
    select(Standing.demerit, Standing.tie_order, Standing.is_unranked)
    .add_columns(Standing.team_id, Standing.submission_id, Standing.received_at, Team.name, Team.affiliation)
    .add_columns(Submission.name, Submission.post_challenge, Standing.entries, Standing.score_key)
    .select_from(Standing)
    .join(Team, Team.id == Standing.team_id)
    .join(Submission, Submission.id == Standing.submission_id)
    .order_by(*_ORDER)
)
_TEAMS_PER_SECOND_OF_PAUSE = 100
# Among a challenge's `board_changes`, those that were more than entries getting their first score.
EARLIER_ENTRIES = "earlier entries"


@dataclass(frozen=True)
class Placed:
    """`position` counts the rows above it. An unranked team and a baseline have no `rank`."""

    rank: int | None
    position: int
    team_id: int
    submission: int
    received_at: datetime
    team: str
    affiliation: str
    name: str
    post_challenge: bool
    entries: int
    score_key: str


def update(
    session: Session, challenge: Challenge, teams: Collection[int] | None = None, *, only_new: bool = False
) -> None:
    """After any change to these teams' entries, or to everyone's. The caller holds the challenge's lock."""
    moved, counts = rebuild(session, challenge, teams), challenge.board_changes
    changed = [*moved, *[EARLIER_ENTRIES] * (not only_new)]
    challenge.board_changes = counts | {what: counts.get(what, 0) + 1 for what in changed}
    if moved:
        ask_for_intervals(session, challenge.id)


def rebuild(session: Session, challenge: Challenge, teams: Collection[int] | None = None) -> set[Live]:
    """Gives the boards on which a team's entry, its score or its being ranked changed."""
    tried = exists().where(Submission.challenge_id == challenge.id, entries.TRIED)
    has_tries = challenge.published and bool(session.scalar(select(tried)))
    # The benchmark is kept for all teams or for none.
    if has_tries != keeps_benchmark(session, challenge):
        teams = None
    chosen = select(Team.id).filter_by(challenge_id=challenge.id) if teams is None else teams
    theirs = Submission.team_id.in_(chosen)
    found: dict[Live, Sequence[RowMapping]] = {
        split: session.execute(entries.best(challenge, split, theirs)).mappings().all() for split in SPLITS
    }
    if has_tries:
        later = session.execute(entries.best_later(challenge, theirs)).mappings()
        found["benchmark"] = [*found["blind"], *later]
    fresh = [_as_standing(challenge, board, row) for board, rows in found.items() for row in rows]
    essence = (
        Standing.split,
        Standing.is_baseline,
        Standing.is_unranked,
        Standing.submission_id,
        Standing.score_key,
    )
    gone = delete(Standing).where(Standing.team_id.in_(chosen)).returning(*essence)
    before = {tuple(row) for row in session.execute(gone, execution_options={"synchronize_session": False})}
    if fresh:
        session.execute(insert(Standing), fresh)
        shown = select(Standing.submission_id).where(Standing.team_id.in_(chosen), Standing.split == "public")
        session.execute(
            sql_update(Submission)
            .where(Submission.id.in_(shown), ~Submission.has_stood)
            .values(has_stood=True),
            execution_options={"synchronize_session": False},
        )
    after = {tuple(row[column.key] for column in essence) for row in fresh}
    changed = {row[:2] for row in before ^ after}
    return {board for board in found if (board, False) in changed}


def _as_standing(challenge: Challenge, board: Live, found: RowMapping) -> dict[str, Any]:
    row: dict[str, Any] = {**found, "challenge_id": challenge.id, "split": board}
    merit = row.pop("merit")
    return row | {"demerit": _UNDEFINED if merit is None else -merit}


def keeps_benchmark(session: Session, challenge: Challenge) -> bool:
    """Whether the benchmark has standings of its own, which it has once a later entry is scored."""
    its = exists().where(Standing.challenge_id == challenge.id, Standing.split == "benchmark")
    return challenge.published and bool(session.scalar(select(its)))


def kept_as(session: Session, challenge: Challenge, board: Live) -> Live:
    """The name under which a board's standings and intervals are found. The functions below take that."""
    return "blind" if board == "benchmark" and not keeps_benchmark(session, challenge) else board


def ask_for_intervals(session: Session, challenge_id: int) -> None:
    """A large board's intervals wait a little, so that in a rush one run serves many uploads."""
    its = (Job.challenge_id == challenge_id) & Job.submission_id.is_(None)
    # Locked even if it is queued already, so that no worker starts it on the board as it was.
    if session.scalar(select(Job.state).where(its).with_for_update()) != "queued":
        teams = session.scalars(select(func.count()).where(Team.challenge_id == challenge_id)).one()
        queue.requeue(session, its, pause=teams // _TEAMS_PER_SECOND_OF_PAUSE)


def ranked(session: Session, challenge: Challenge, board: Live, window: Window | None = None) -> list[Placed]:
    """The whole board, or a part of it."""
    rows = _rows(session, _on(challenge, board), window)
    skipped = window.offset if window else 0
    # A tie can reach back before the window.
    better, above = _ranked_before(session, challenge, board, rows[0]) if rows and skipped else (0, 0)
    placed: list[Placed] = []
    for at, row in enumerate(rows):
        if at and row[:2] != rows[at - 1][:2]:
            better = above
        if row.is_unranked:
            placed.append(Placed(None, skipped + at, *row[3:]))
        else:
            placed.append(Placed(better + 1, skipped + at, *row[3:]))
            above += 1
    return placed


def matching(
    session: Session, challenge: Challenge, board: Live, which: ColumnElement[bool], window: Window
) -> tuple[list[Placed], int]:
    """A part of the rows whose team and submission match, with their ranks among all; and how many do."""
    among_its_like = func.rank().over(partition_by=Standing.is_unranked, order_by=_ORDER[:2])
    places = (case((~Standing.is_unranked, among_its_like)), func.row_number().over(order_by=_ORDER) - 1)
    ours = _on(challenge, board)
    numbered = select(Standing.submission_id, *(each.label(None) for each in places)).where(ours).subquery()
    number, rank, position = numbered.c
    found = _ROWS.join(numbered, number == Standing.submission_id).add_columns(rank, position)
    rows = session.execute(found.where(ours, which).limit(window.limit).offset(window.offset))
    total = _ROWS.where(ours, which).order_by(None).with_only_columns(func.count())
    return [Placed(*row[-2:], *row[3:-2]) for row in rows], session.scalars(total).one()


def of_team(
    session: Session, challenge: Challenge, board: Live, team_id: int
) -> tuple[int | None, int] | None:
    """The rank and the submission of its best row. An unranked team's rank is `None`."""
    board = kept_as(session, challenge, board)
    its = (Standing.team_id == team_id) & (Standing.split == board) & ~Standing.is_baseline
    if (best := next(iter(_rows(session, its)), None)) is None:
        return None
    if best.is_unranked:
        return None, best.submission_id
    better, _ = _ranked_before(session, challenge, board, best)
    return better + 1, best.submission_id


def baselines(session: Session, challenge: Challenge, board: Live) -> list[Placed]:
    """The organizers' entries, best first. They have no rank."""
    return [Placed(None, 0, *row[3:]) for row in _rows(session, _on(challenge, board, is_baseline=True))]


def size(session: Session, challenge: Challenge, board: Live) -> int:
    return session.scalars(select(func.count()).where(_on(challenge, board))).one()


def unranked_positions(placed: Sequence[Placed]) -> set[int]:
    return {entry.position for entry in placed if entry.rank is None}


def _on(challenge: Challenge, board: Live, *, is_baseline: bool = False) -> ColumnElement[bool]:
    return (
        (Standing.challenge_id == challenge.id)
        & (Standing.split == board)
        & (Standing.is_baseline == is_baseline)
    )


def _ranked_before(
    session: Session, challenge: Challenge, board: Live, row: Row[*tuple[Any, ...]]
) -> tuple[int, int]:
    """How many rows with a rank are better than this one, and how many stand above it, level or better."""
    is_better = tuple_(*_ORDER[:2]) < row[:2]
    is_above = tuple_(*_ORDER) < (*row[:2], row.received_at, row.submission_id)
    counts = select(func.count().filter(is_better), func.count())
    better, above = session.execute(
        counts.where(_on(challenge, board), ~Standing.is_unranked, is_above)
    ).one()
    return better, above


def _rows(
    session: Session, which: ColumnElement[bool], window: Window | None = None
) -> Sequence[Row[*tuple[Any, ...]]]:
    query = _ROWS.where(which)
    return session.execute(query.limit(window.limit).offset(window.offset) if window else query).all()
