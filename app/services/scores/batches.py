"""The job function. Celery workers and the embedded thread both call `run_next`."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sqlalchemy import select

from app.core.database import OUTAGES
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.leaderboards import BoardStatistics
from app.services.access import lock_challenge
from app.services.jobs import queue
from app.services.jobs.queue import Claim
from app.services.leaderboards import statistics
from app.services.revisions.rescoring import switch_if_ready
from app.services.scores import scorer
from app.services.site import Site

log = logging.getLogger(__name__)
# A batch hands back what it has not begun by then, so that large uploads cannot hold up a new one.
_BATCH_SECONDS = 0.3


@dataclass
class _Outcome:
    """Filled job by job. Jobs in none of the three were not begun."""

    scored: dict[int, scorer.Scoring] = field(default_factory=dict)
    boards: dict[int, list[BoardStatistics]] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    current: int | None = None
    outage: Exception | None = None


def run_next(site: Site, call_for_help: Callable[[], None] = lambda: None) -> bool:
    """Run the most urgent batch of jobs, and say whether there was one."""
    with site.database.writing() as session:
        claim = queue.claim(session, site.settings)
    if claim is None:
        return False
    if claim.more_waiting:
        call_for_help()
    if claim.attempt > site.settings.job_attempts:
        outcome = _Outcome(errors=dict.fromkeys(claim.jobs, "Its worker died on every attempt."))
    else:
        outcome = _compute_under_lease(site, claim)
    _record(site, claim, outcome)
    return True


def run_all(site: Site) -> None:
    while run_next(site):
        pass


def _compute_under_lease(site: Site, claim: Claim) -> _Outcome:
    """Computing writes nothing, so one that outruns its time can simply be left behind."""
    settings, outcome = site.settings, _Outcome(current=next(iter(claim.jobs)))
    deadline = time.monotonic() + settings.job_time_limit_seconds
    thread = threading.Thread(target=_compute, args=(site, claim, outcome), daemon=True)
    thread.start()
    while True:
        thread.join(max(0, min(settings.job_lease_seconds / 3, deadline - time.monotonic())))
        if not thread.is_alive():
            if outcome.outage:
                raise outcome.outage
            return outcome
        if time.monotonic() >= deadline and (slow := outcome.current):
            error = f"It ran past the time limit of {settings.job_time_limit_seconds:g} s."
            return _Outcome(errors={slow: error})
        with site.database.writing() as session:
            queue.renew(session, claim, settings)


def _compute(site: Site, claim: Claim, outcome: _Outcome) -> None:
    stop = time.monotonic() + _BATCH_SECONDS
    try:
        with site.database.reading() as session:
            challenge = session.get_one(Challenge, claim.challenge_id)
            batch = scorer.Scorer(session, challenge, [number for number in claim.jobs.values() if number])
            for job, submission in claim.jobs.items():
                outcome.current = job
                if submission is None:
                    outcome.boards[job] = statistics.compute(session, challenge)
                else:
                    outcome.scored[job] = batch.score(submission)
                if time.monotonic() > stop:
                    break
    except OUTAGES as outage:
        outcome.outage = outage
    except Exception as error:
        log.exception("A job failed", extra={"fields": {"job": outcome.current, "attempt": claim.attempt}})
        outcome.errors[outcome.current or 0] = f"{type(error).__name__}: {error}"[:500].replace("\0", "")


def _record(site: Site, claim: Claim, outcome: _Outcome) -> None:
    with site.database.writing() as session:
        challenge = lock_challenge(session, Challenge.id == claim.challenge_id)
        assert challenge is not None
        held = set(session.scalars(select(Job.id).where(claim.still_held).with_for_update()))
        scorings = [scoring for job, scoring in outcome.scored.items() if job in held]
        scorer.record(session, challenge, scorings)
        for job in held & outcome.boards.keys():
            for board in outcome.boards[job]:
                session.merge(board)
        done = held & (outcome.scored.keys() | outcome.boards.keys())
        queue.finish(session, done)
        queue.give_back(session, held - done - outcome.errors.keys())
        for job in held & outcome.errors.keys():
            failed = queue.fail(session, job, outcome.errors[job], site.settings)
            if failed.state == "failed" and failed.submission_id:
                scorer.record_failure(session, failed.submission_id)
        if any(scoring.changes_boards for scoring in scorings):
            statistics.requeue(session, challenge.id)
        switch_if_ready(session, challenge)
    if scorings:
        log.info("Scored", extra={"fields": {"submissions": [each.submission.id for each in scorings]}})
