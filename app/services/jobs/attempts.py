"""One attempt at claimed jobs, of whatever kind: compute under a lease and a time limit, then settle."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.database import OUTAGES
from app.core.settings import Settings
from app.models.jobs import Job
from app.services.jobs import queue
from app.services.jobs.queue import Claim
from app.services.site import Site

T = TypeVar("T")
log = logging.getLogger(__name__)
# A batch hands back what it has not begun by then, so that long jobs cannot hold up a new one.
_BATCH_SECONDS = 0.3


@dataclass
class Outcome(Generic[T]):
    """By job. Jobs in neither were not begun."""

    results: dict[int, T] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    outage: Exception | None = None


def attempt(site: Site, claim: Claim, compute: Callable[[], Generator[T, None, None]]) -> Outcome[T]:
    """`compute` yields each job's result in turn. It writes nothing, so it can be left behind if too slow."""
    settings, outcome = site.settings, Outcome[T]()
    if claim.attempt > settings.job_attempts:
        return Outcome(errors=dict.fromkeys(claim.jobs, "Its worker died on every attempt."))
    deadline = time.monotonic() + settings.job_time_limit_seconds
    thread = threading.Thread(target=_compute, args=(claim, compute, outcome), daemon=True)
    thread.start()
    while True:
        thread.join(max(0, min(settings.job_lease_seconds / 3, deadline - time.monotonic())))
        if not thread.is_alive():
            if outcome.outage:
                raise outcome.outage
            return outcome
        if time.monotonic() >= deadline:
            error = f"It ran past the time limit of {settings.job_time_limit_seconds:g} s."
            return Outcome(errors={_current(claim, outcome): error})
        with site.database.writing() as session:
            queue.renew(session, claim, settings)


def settle(
    session: Session, claim: Claim, outcome: Outcome[T], settings: Settings
) -> tuple[list[T], list[Job]]:
    """Gives the results to record, which are those of jobs still held, and the jobs that have given up."""
    held = set(session.scalars(select(Job.id).where(claim.still_held).with_for_update()))
    done = [job for job in outcome.results if job in held]
    queue.finish(session, done)
    queue.give_back(session, held - {*done, *outcome.errors})
    failed = [
        queue.fail(session, job, error, settings) for job, error in outcome.errors.items() if job in held
    ]
    return [outcome.results[job] for job in done], [job for job in failed if job.state == "failed"]


@contextmanager
def carrying_on(what: str) -> Iterator[None]:
    """Around one round of a background thread, which must outlive whatever goes wrong in it."""
    try:
        yield
    except OUTAGES:
        log.warning(f"The database is away; {what} wait for it")
    except Exception:
        log.exception(f"Could not work on the {what}")


def _current(claim: Claim, outcome: Outcome[T]) -> int:
    return list(claim.jobs)[min(len(outcome.results), len(claim.jobs) - 1)]


def _compute(claim: Claim, compute: Callable[[], Generator[T, None, None]], outcome: Outcome[T]) -> None:
    stop = time.monotonic() + _BATCH_SECONDS
    try:
        with closing(compute()) as results:
            for job, result in zip(claim.jobs, results, strict=False):
                outcome.results[job] = result
                if time.monotonic() > stop:
                    break
    except OUTAGES as outage:
        outcome.outage = outage
    except Exception as error:
        job = _current(claim, outcome)
        log.exception("A job failed", extra={"fields": {"job": job, "attempt": claim.attempt}})
        outcome.errors[job] = f"{type(error).__name__}: {error}"[:500].replace("\0", "")
