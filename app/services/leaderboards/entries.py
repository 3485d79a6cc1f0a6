"""Which of a team's entries stands for it on a board."""

import math
import struct
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, ScalarSelect, Select, exists, func, select, true
from sqlalchemy.orm import aliased

from app.core.values import Split
from app.models.challenges import Challenge
from app.models.leaderboards import Standing
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.leaderboards.schemas import Live

_SIGN = 1 << 63
_its_team = aliased(Team)
IN_PLAY = (
    Submission.disqualified_reason.is_(None)
    & Submission.withdrawn_at.is_(None)
    & ~exists().where(_its_team.id == Submission.team_id, _its_team.disqualified_reason.is_not(None))
)


def belongs_on(board: Live) -> ColumnElement[bool]:
    """The one rule for later entries: only the benchmark has them."""
    return true() if board == "benchmark" else ~Submission.post_challenge


def counts_on(board: Live) -> ColumnElement[bool]:
    return IN_PLAY & (Submission.status == "scored") & belongs_on(board)


# The contest's entries. The public and blind boards, the data sets and every edition have these alone.
ELIGIBLE = counts_on("blind")
# A later entry that has shown its blind score. It was a try, even if it has left the board since.
TRIED = Submission.post_challenge & (Submission.status == "scored")
# What a standing keeps of an entry, besides its team's number of entries.
_KEPT = (
    Submission.team_id,
    Team.is_baseline,
    Team.unranked_reason.is_not(None).label("is_unranked"),
    Result.submission_id,
    Result.score_key,
    Result.merit,
    Result.tie_order,
    Submission.received_at,
)
_BEST_FIRST = (Result.merit.desc().nulls_last(), Result.tie_order, Submission.received_at, Submission.id)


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


def tie_order(merits: Sequence[float | None]) -> str:
    """Text that sorts as these tie-breaks rank, the best first. Digits sort alike in every collation."""

    def digits(merit: float | None) -> str:
        bits = int.from_bytes(struct.pack(">d", -math.inf if merit is None else merit + 0.0))
        return f"{bits if bits >= _SIGN else _SIGN - 1 - bits:020}"

    return "".join(map(digits, merits))


def as_of_deadline(challenge: Challenge) -> dict[str, ScalarSelect[Any]]:
    """For an UPDATE of submissions: each one's place on the public board, as of the deadline."""
    its = (Result.submission_id == Submission.id) & (Result.revision == challenge.deadline_revision)
    return {
        f"deadline_{column.key}": select(column).where(its, Result.split == "public").scalar_subquery()
        for column in (Result.merit, Result.tie_order)
    }


def is_incomplete(challenge: Challenge) -> ColumnElement[bool]:
    """A file from before the last blind recordings or clips were added. A detector is run on them all."""
    return Submission.mode.is_(None) & Submission.revision.in_(challenge.incomplete_revisions or [])


def blind_candidates(challenge: Challenge, which: ColumnElement[bool] | None = None) -> Select[int]:
    """Each team's final entries, else its public best at the deadline. No blind score plays a part.

    Entries that cover all that the blind board is scored on go before those that do not.
    With `fills_final_entries`, its public best make up the number that it may choose.
    Of equals it is the latest: an upload that mends only the blind split ties with the one it replaces.
    """
    best_first = (
        is_incomplete(challenge),
        Submission.deadline_merit.desc().nulls_last(),
        func.coalesce(Submission.deadline_tie_order, ""),
        Submission.received_at.desc(),
        Submission.id.desc(),
    )
    choice = func.row_number().over(
        partition_by=Submission.team_id, order_by=(Submission.final.desc(), *best_first)
    )
    among = eligible(challenge) if which is None else which & ELIGIBLE
    numbered = select(Submission.id, Submission.final, choice.label("choice")).where(among).subquery()
    least = challenge.max_final_entries if challenge.fills_final_entries else 1
    return select(numbered.c.id).where(numbered.c.final | (numbered.c.choice <= least))


def standing(challenge: Challenge) -> ColumnElement[bool]:
    """The entries on the public board, the blind candidates and the baselines. No blind score tells which."""
    on_public_board = select(Standing.submission_id).filter_by(challenge_id=challenge.id, split="public")
    return Submission.id.in_(on_public_board.union(blind_candidates(challenge)))


def lists_each(challenge: Challenge, split: Split) -> bool:
    """Whether that board has a row for each final entry, rather than one a team."""
    return split == "blind" and challenge.lists == "entries"


def best(challenge: Challenge, split: Split, which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    """For each team among those submissions, its best entry; on the blind board, of its candidates."""
    by_team, is_candidate = Submission.team_id, Submission.id.in_(blind_candidates(challenge, which))
    choice = func.row_number().over(
        partition_by=by_team,
        order_by=(is_candidate.desc(), *_BEST_FIRST) if split == "blind" else _BEST_FIRST,
    )
    numbered = (
        select(*_KEPT)
        .add_columns(
            func.count().over(partition_by=by_team).label("entries"),
            (is_candidate if lists_each(challenge, split) else choice == 1).label("stands"),
        )
        .select_from(Submission)
        .join(Team)
        .join(Result, live_result(challenge, split))
        .where(which, ELIGIBLE)
        .subquery()
    )
    return select(*list(numbered.c)[:-1]).where(numbered.c.stands)


def best_later(challenge: Challenge, which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    """For each team among those submissions, its best later entry on the blind split, and its tries."""
    tries = select(Submission.team_id, func.count().label("entries")).where(which, TRIED)
    counted = tries.group_by(Submission.team_id).subquery()
    choice = func.row_number().over(partition_by=Submission.team_id, order_by=_BEST_FIRST)
    numbered = (
        select(*_KEPT, counted.c.entries, choice.label("choice"))
        .select_from(Submission)
        .join(Team)
        .join(counted, counted.c.team_id == Submission.team_id)
        .join(Result, live_result(challenge, "blind"))
        .where(TRIED, IN_PLAY)
        .subquery()
    )
    return select(*list(numbered.c)[:-1]).where(numbered.c.choice == 1)
