"""Which of a team's entries stands for it on a board."""

from typing import Any

from sqlalchemy import ColumnElement, ScalarSelect, Select, exists, func, select
from sqlalchemy.orm import aliased

from app.core.values import Split
from app.models.challenges import Challenge
from app.models.submissions import Result, Submission
from app.models.teams import Team

_its_team = aliased(Team)
IN_PLAY = (
    Submission.disqualified_reason.is_(None)
    & Submission.withdrawn_at.is_(None)
    & ~exists().where(_its_team.id == Submission.team_id, _its_team.disqualified_reason.is_not(None))
)
ELIGIBLE = IN_PLAY & (Submission.status == "scored")


def in_play(challenge: Challenge) -> ColumnElement[bool]:
    return (Submission.challenge_id == challenge.id) & IN_PLAY


def eligible(challenge: Challenge) -> ColumnElement[bool]:
    return (Submission.challenge_id == challenge.id) & ELIGIBLE


def live_result(challenge: Challenge, split: Split) -> ColumnElement[bool]:
    return (
        (Result.submission_id == Submission.id)
        & (Result.revision == challenge.live_revision)
        & (Result.split == split)
    )


def deadline_merit(challenge: Challenge) -> ScalarSelect[float | None]:
    """For an UPDATE of submissions: each one's merit on the public board, as of the deadline."""
    its = (Result.submission_id == Submission.id) & (Result.revision == challenge.deadline_revision)
    return select(Result.merit).where(its, Result.split == "public").scalar_subquery()


def blind_candidates(which: ColumnElement[bool]) -> Select[int]:
    """Each team's final entries, else its public best at the deadline. No blind score plays a part.

    Of equals it is the latest: an upload that mends only the blind split ties with the one it replaces.
    """
    best_first = (
        Submission.deadline_merit.desc().nulls_last(),
        Submission.received_at.desc(),
        Submission.id.desc(),
    )
    choice = func.row_number().over(
        partition_by=Submission.team_id, order_by=(Submission.final.desc(), *best_first)
    )
    numbered = (
        select(Submission.id, Submission.final, choice.label("choice")).where(which, ELIGIBLE).subquery()
    )
    return select(numbered.c.id).where(numbered.c.final | (numbered.c.choice == 1))


def best(challenge: Challenge, split: Split, which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    """For each team among those submissions, its best entry; on the blind board, its best candidate."""
    preference: list[ColumnElement[Any]] = [Result.merit.desc().nulls_last()]
    if split == "blind":
        preference.insert(0, Submission.id.in_(blind_candidates(which)).desc())
    by_team = Submission.team_id
    numbered = (
        select(
            by_team,
            Team.is_baseline,
            Result.submission_id,
            Result.score_key,
            Result.merit,
            Submission.received_at,
        )
        .add_columns(
            func.count().over(partition_by=by_team).label("entries"),
            func.row_number()
            .over(partition_by=by_team, order_by=[*preference, Submission.received_at, Submission.id])
            .label("choice"),
        )
        .select_from(Submission)
        .join(Team)
        .join(Result, live_result(challenge, split))
        .where(which, ELIGIBLE)
        .subquery()
    )
    return select(*list(numbered.c)[:-1]).where(numbered.c.choice == 1)
