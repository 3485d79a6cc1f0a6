"""Which entry stands for each team on a board, in one query however many submissions there are."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, case, func, select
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


def ranked(session: Session, challenge: Challenge, split: Split) -> list[Placed]:
    """Public: a team's best. Blind: the best of its final entries, else its public best at the deadline."""
    preference = [Result.merit.desc().nulls_last()]
    if split == "blind":
        decides = case((Submission.final, Result.merit), else_=Submission.deadline_merit)
        preference = [Submission.final.desc(), decides.desc().nulls_last()]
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
