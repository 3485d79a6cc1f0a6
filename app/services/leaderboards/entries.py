"""Which entry stands for each team on a board, in one query however many submissions there are."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, ScalarSelect, Select, func, select
from sqlalchemy.orm import Session

from app.core.values import Split
from app.models.challenges import Challenge
from app.models.submissions import Result, Submission
from app.models.teams import Team
from scoring.ranking import Entry, rank


@dataclass(frozen=True)
class Placed:
    rank: int
    team_id: int
    submission: int
    received_at: datetime
    team: str
    name: str
    entries: int
    score_key: str


def eligible(challenge: Challenge) -> ColumnElement[bool]:
    return (
        (Submission.challenge_id == challenge.id)
        & (Submission.status == "scored")
        & Submission.disqualified_reason.is_(None)
    )


def live_result(challenge: Challenge, split: Split) -> ColumnElement[bool]:
    return (
        (Result.submission_id == Submission.id)
        & (Result.revision == challenge.live_revision)
        & (Result.split == split)
    )


def blind_candidates(which: ColumnElement[bool]) -> Select[int]:
    """Each team's final entries, else its public best at the deadline. No blind score plays a part."""
    best_first = (Submission.deadline_merit.desc().nulls_last(), Submission.received_at, Submission.id)
    choice = func.row_number().over(
        partition_by=Submission.team_id, order_by=(Submission.final.desc(), *best_first)
    )
    numbered = select(Submission.id, Submission.final, choice.label("choice")).where(which).subquery()
    return select(numbered.c.id).where(numbered.c.final | (numbered.c.choice == 1))


def ranked(session: Session, challenge: Challenge, split: Split) -> list[Placed]:
    """Each team's best entry; on the blind board, among its candidates."""
    preference: list[ColumnElement[Any]] = [Result.merit.desc().nulls_last()]
    if split == "blind":
        preference.insert(0, Submission.id.in_(blind_candidates(eligible(challenge))).desc())
    by_team = Submission.team_id
    candidates = (
        select(
            Submission.id,
            Result.merit,
            Result.score_key,
            func.count().over(partition_by=by_team).label("entries"),
            func.row_number()
            .over(partition_by=by_team, order_by=[*preference, Submission.received_at, Submission.id])
            .label("choice"),
        )
        .join(Result, live_result(challenge, split))
        .where(eligible(challenge))
        .subquery()
    )
    chosen = (
        select(Submission.id, Team.id, candidates.c.merit, Submission.received_at)
        .add_columns(Team.name, Submission.name, candidates.c.entries, candidates.c.score_key)
        .select_from(candidates)
        .join(Submission, Submission.id == candidates.c.id)
        .join(Team, Team.id == Submission.team_id)
        .where(candidates.c.choice == 1)
    )
    about = {Entry(*row[:4]): row[4:] for row in session.execute(chosen)}
    return [
        Placed(place, entry.team, entry.submission, entry.received_at, *about[entry])
        for place, entry in rank(about)
    ]


def deadline_merit(challenge: Challenge) -> ScalarSelect[float | None]:
    """For an UPDATE of submissions: each one's merit on the public board, as of the deadline."""
    its = (Result.submission_id == Submission.id) & (Result.revision == challenge.deadline_revision)
    return select(Result.merit).where(its, Result.split == "public").scalar_subquery()
