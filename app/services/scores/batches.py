"""Score the most urgent submissions. Celery workers and the embedded thread both call `run_next`."""

import logging
from collections.abc import Callable, Generator

from sqlalchemy.exc import IntegrityError

from app.models.challenges import Challenge
from app.models.jobs import Job
from app.services.access import lock_challenge
from app.services.jobs import attempts, queue
from app.services.jobs.attempts import Outcome
from app.services.jobs.queue import ClaimedJob
from app.services.leaderboards import standings
from app.services.revisions.rescoring import switch_if_ready
from app.services.scores import interval_jobs, scorer
from app.services.scores.scorer import Scoring
from app.services.site import Site

log = logging.getLogger(__name__)
SCORING = Job.submission_id.is_not(None)


def run_next(site: Site, call_for_help: Callable[[], None] = lambda: None) -> bool:
    """Score one batch, and say whether it left jobs due. A job queued meanwhile sends a call of its own."""
    with site.database.writing() as session:
        claim = queue.claim(session, site.settings, SCORING)
    if claim is None:
        return False
    if claim.more_waiting:
        call_for_help()
    outcome = _compute(site, claim)
    try:
        _record(site, claim, outcome)
    except IntegrityError:
        # Challenges share equal scores, and a deletion may just have removed one that this batch reused.
        _record(site, claim, Outcome(errors=dict.fromkeys(claim.jobs, "Its score could not be stored.")))
    return claim.more_waiting or len(outcome.results) < len(claim.jobs)


def run_all(site: Site) -> None:
    while run_next(site) or interval_jobs.run_next(site):
        pass


def _compute(site: Site, claim: ClaimedJob) -> Outcome[Scoring]:
    def each() -> Generator[Scoring, None, None]:
        numbers = [number for number in claim.jobs.values() if number]
        with site.database.reading() as session:
            batch = scorer.Scorer(session, session.get_one(Challenge, claim.challenge_id), numbers)
            yield from map(batch.score, numbers)

    return attempts.attempt(site, claim, each)


def _record(site: Site, claim: ClaimedJob, outcome: Outcome[Scoring]) -> None:
    with site.database.writing() as session:
        challenge = lock_challenge(session, Challenge.id == claim.challenge_id)
        if challenge is None:
            return
        scorings, given_up = attempts.settle(session, claim, outcome, site.settings)
        scorer.record(session, challenge, scorings)
        for job in given_up:
            scorer.record_failure(session, job.submission_id or 0)
        if moved := {
            scoring.submission.team_id
            for scoring in scorings
            if scoring.changes_boards or scoring.submission.status != "scored"
        }:
            only_new = all(scoring.submission.status != "scored" for scoring in scorings)
            standings.update(session, challenge, moved, only_new=only_new)
        switch_if_ready(session, challenge)
    if scorings:
        log.info("Scored", extra={"fields": {"submissions": [each.submission.id for each in scorings]}})
