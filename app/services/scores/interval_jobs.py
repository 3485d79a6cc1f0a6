"""Bring a challenge's intervals up to date. Servers do this on the side, so no score ever waits for it."""

from collections.abc import Generator
from typing import get_args

from app.core.lanes import analyses
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.leaderboards import BoardStatistics
from app.services.access import lock_challenge
from app.services.jobs import attempts, queue
from app.services.leaderboards import intervals, standings
from app.services.leaderboards.schemas import Live
from app.services.references import store
from app.services.site import Site

# A board this small is done sooner than another process could be started for it.
_SMALL_BOARD = 50


def run_next(site: Site) -> bool:
    """Compute the intervals of the next challenge that waits for them, and say whether there was one."""
    with site.database.writing() as session:
        claim = queue.claim(session, site.settings, Job.submission_id.is_(None))
    if claim is None:
        return False
    outcome = attempts.attempt(site, claim, lambda: _compute(site, claim.challenge_id))
    with site.database.writing() as session:
        if lock_challenge(session, Challenge.id == claim.challenge_id) is None:
            return True
        attempts.settle(session, claim, outcome, site.settings)
        # Kept even if the board has moved since: in a long rush there would otherwise never be any.
        for fresh in (board for boards in outcome.results.values() for board in boards):
            old = session.get(BoardStatistics, (fresh.challenge_id, fresh.split))
            if old is None or (old.computed_for or 0) <= (fresh.computed_for or 0):
                session.merge(fresh)
    return True


def _compute(site: Site, challenge_id: int) -> Generator[list[BoardStatistics], None, None]:
    boards = []
    for split in get_args(Live):
        with site.database.reading() as session:
            if (challenge := session.get(Challenge, challenge_id)) is None:
                return
            if standings.kept_as(session, challenge, split) != split:
                continue
            changes, stored = (
                challenge.board_changes.get(split, 0),
                session.get(BoardStatistics, (challenge_id, split)),
            )
            if stored and stored.computed_for == changes:
                continue
            placed = standings.ranked(session, challenge, split)
            keys = [entry.score_key for entry in placed]
            rules = store.live(session, challenge).rules
            inputs = (
                keys,
                intervals.packed_tallies(session, keys),
                rules,
                standings.unranked_positions(placed),
            )
        spread = (
            intervals.compute(*inputs)
            if len(keys) <= _SMALL_BOARD
            else analyses.run(intervals.compute, *inputs)
        )
        values = {"score_keys": keys, "statistics": {"entries": spread.entries}}
        boards.append(BoardStatistics(challenge_id=challenge_id, split=split, computed_for=changes, **values))
    yield boards
