"""Which entry stands for each team on a board, in one query however many submissions there are."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.orm import Session

from app.challenges.models import Challenge
from app.schemas import Split
from app.submissions.models import Result, Score, Submission
from app.teams.models import Team
from scoring.ranking import Entry, rank
from scoring.report import Report


@dataclass(frozen=True)
class Placed:
    rank: int
    team_id: int
    team: str
    submission: int
    name: str
    received_at: datetime
    entries: int
    score_key: str
    report: Report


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
    query = (
        select(
            candidates,
            Submission.team_id,
            Submission.name,
            Submission.received_at,
            Team.name.label("team"),
            Score.report,
        )
        .join(Submission, Submission.id == candidates.c.id)
        .join(Team, Team.id == Submission.team_id)
        .join(Score, Score.key == candidates.c.score_key)
        .where(candidates.c.choice == 1)
    )
    rows = {row.id: row for row in session.execute(query)}
    return [
        Placed(
            place,
            row.team_id,
            row.team,
            row.id,
            row.name,
            row.received_at,
            row.entries,
            row.score_key,
            row.report,
        )
        for place, entry in rank(
            Entry(row.id, row.team_id, row.merit, row.received_at) for row in rows.values()
        )
        for row in [rows[entry.submission]]
    ]
