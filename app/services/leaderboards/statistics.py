"""A board's bootstrap: computed by a worker after the board changes, and once more at a freeze."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.database import announce_jobs
from app.core.values import SPLITS, Split
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.leaderboards import BoardStatistics
from app.models.submissions import Score
from app.models.teams import Team
from app.services.jobs import queue
from app.services.leaderboards import entries
from app.services.references import store
from scoring.analysis.uncertainty import board_uncertainty
from scoring.packing import unpack_tally
from scoring.tally import Tally

_TEAMS_PER_SECOND_OF_PAUSE = 100


def requeue(session: Session, challenge_id: int) -> None:
    """A large board's bootstrap waits a little, so that in a rush one run serves many uploads."""
    teams = session.scalars(select(func.count()).where(Team.challenge_id == challenge_id)).one()
    its = (Job.challenge_id == challenge_id) & Job.submission_id.is_(None)
    # Locked even if it is queued already, so that no worker starts it on the board as it was.
    if session.scalar(select(Job.state).where(its).with_for_update()) != "queued":
        queue.requeue(session, its, pause=teams // _TEAMS_PER_SECOND_OF_PAUSE)
    announce_jobs(session)


def compute(session: Session, challenge: Challenge) -> list[BoardStatistics]:
    """For the boards whose entries have changed."""
    fresh = []
    for split in SPLITS:
        keys = [placed.score_key for placed in entries.ranked(session, challenge, split)]
        stored = session.get(BoardStatistics, (challenge.id, split))
        if keys and (stored is None or stored.score_keys != keys):
            fresh.append(of_board(session, challenge, split, keys))
    return fresh


def of_board(session: Session, challenge: Challenge, split: Split, keys: list[str]) -> BoardStatistics:
    spread = board_uncertainty(tallies(session, keys), store.live(session, challenge).rules) if keys else None
    statistics = {"entries": [asdict(each) for each in spread or ()]}
    return BoardStatistics(challenge_id=challenge.id, split=split, score_keys=keys, statistics=statistics)


def tallies(session: Session, keys: Sequence[str]) -> list[Tally]:
    stored = dict(session.execute(select(Score.key, Score.tally).where(Score.key.in_(keys))).all())
    return [unpack_tally(zlib.decompress(stored[key])) for key in keys]
