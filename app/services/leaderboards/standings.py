"""Each team's standing, kept as scores arrive, so that reading a page of a board costs only that page."""

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, func, insert, select, tuple_
from sqlalchemy import update as sql_update
from sqlalchemy.orm import Session

from app.core.values import SPLITS, Split, Window
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.leaderboards import Standing
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.jobs import queue
from app.services.leaderboards import entries

_UNDEFINED = sys.float_info.max
_ORDER = (Standing.demerit, Standing.tie_order, Standing.received_at, Standing.submission_id)
# The two columns that decide the rank, then the rest of a `Placed`.
_ROWS = (
    select(Standing.demerit, Standing.tie_order, Standing.team_id, Standing.submission_id)
    .add_columns(Standing.received_at, Team.name, Submission.name, Standing.entries, Standing.score_key)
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
    """`position` counts the rows above it."""

    rank: int
    position: int
    team_id: int
    submission: int
    received_at: datetime
    team: str
    name: str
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


def rebuild(session: Session, challenge: Challenge, teams: Collection[int] | None = None) -> set[Split]:
    """Gives the splits on which a ranked entry or its score changed."""
    chosen = select(Team.id).filter_by(challenge_id=challenge.id) if teams is None else teams
    fresh = []
    for split in SPLITS:
        for found in session.execute(
            entries.best(challenge, split, Submission.team_id.in_(chosen))
        ).mappings():
            row: dict[str, Any] = {**found, "challenge_id": challenge.id, "split": split}
            merit = row.pop("merit")
            fresh.append(row | {"demerit": _UNDEFINED if merit is None else -merit})
    essence = (Standing.split, Standing.is_baseline, Standing.submission_id, Standing.score_key)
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
    return {split for split in SPLITS if any(row[:2] == (split, False) for row in before ^ after)}


def ask_for_intervals(session: Session, challenge_id: int) -> None:
    """A large board's intervals wait a little, so that in a rush one run serves many uploads."""
    its = (Job.challenge_id == challenge_id) & Job.submission_id.is_(None)
    # Locked even if it is queued already, so that no worker starts it on the board as it was.
    if session.scalar(select(Job.state).where(its).with_for_update()) != "queued":
        teams = session.scalars(select(func.count()).where(Team.challenge_id == challenge_id)).one()
        queue.requeue(session, its, pause=teams // _TEAMS_PER_SECOND_OF_PAUSE)


def ranked(
    session: Session, challenge: Challenge, split: Split, window: Window | None = None
) -> list[Placed]:
    """The whole board, or a part of it."""
    rows, skipped = _rows(session, _on(challenge, split), window), window.offset if window else 0
    placed: list[Placed] = []
    for at, row in enumerate(rows):
        if not at:
            # A tie can reach back before the window.
            place = _rank_of(session, challenge, split, row) if skipped else 1
        elif row[:2] != rows[at - 1][:2]:
            place = skipped + at + 1
        placed.append(Placed(place, skipped + at, *row[2:]))
    return placed


def matching(
    session: Session, challenge: Challenge, split: Split, which: ColumnElement[bool], window: Window
) -> tuple[list[Placed], int]:
    """A part of the rows whose team and submission match, with their ranks among all; and how many do."""
    places = (func.rank().over(order_by=_ORDER[:2]), func.row_number().over(order_by=_ORDER) - 1)
    ours = _on(challenge, split)
    numbered = select(Standing.submission_id, *(each.label(None) for each in places)).where(ours).subquery()
    number, rank, position = numbered.c
    found = _ROWS.join(numbered, number == Standing.submission_id).add_columns(rank, position)
    rows = session.execute(found.where(ours, which).limit(window.limit).offset(window.offset))
    total = _ROWS.where(ours, which).order_by(None).with_only_columns(func.count())
    return [Placed(*row[-2:], *row[2:-2]) for row in rows], session.scalars(total).one()


def of_team(session: Session, challenge: Challenge, split: Split, team_id: int) -> tuple[int, int] | None:
    """The rank and the submission of its best row."""
    its = (Standing.team_id == team_id) & (Standing.split == split) & ~Standing.is_baseline
    best = next(iter(_rows(session, its)), None)
    return (_rank_of(session, challenge, split, best), best.submission_id) if best else None


def baselines(session: Session, challenge: Challenge, split: Split) -> list[Placed]:
    """The organizers' entries, best first. They have no rank."""
    return [Placed(0, 0, *row[2:]) for row in _rows(session, _on(challenge, split, is_baseline=True))]


def size(session: Session, challenge: Challenge, split: Split) -> int:
    return session.scalars(select(func.count()).where(_on(challenge, split))).one()


def _on(challenge: Challenge, split: Split, *, is_baseline: bool = False) -> ColumnElement[bool]:
    return (
        (Standing.challenge_id == challenge.id)
        & (Standing.split == split)
        & (Standing.is_baseline == is_baseline)
    )


def _rank_of(session: Session, challenge: Challenge, split: Split, row: Row[*tuple[Any, ...]]) -> int:
    is_ahead = tuple_(Standing.demerit, Standing.tie_order) < row[:2]
    return 1 + session.scalars(select(func.count()).where(_on(challenge, split), is_ahead)).one()


def _rows(
    session: Session, which: ColumnElement[bool], window: Window | None = None
) -> Sequence[Row[*tuple[Any, ...]]]:
    query = _ROWS.where(which)
    return session.execute(query.limit(window.limit).offset(window.offset) if window else query).all()
