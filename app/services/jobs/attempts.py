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
from app.services.jobs import leases
from app.services.jobs.queue import ClaimedJob
from app.services.site import Site

T = TypeVar("T")
log = logging.getLogger(__name__)
# A batch hands back what it has not begun by then, so that long jobs cannot hold up a new one.
_BATCH_SECONDS = 0.3


@dataclass
class Outcome(Generic[T]):
    """The results and the errors of an attempt, by job. A job that has neither was not begun."""

    results: dict[int, T] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    outage: Exception | None = None
    ended: threading.Event = field(default_factory=threading.Event)


def attempt(site: Site, claim: ClaimedJob, compute: Callable[[], Generator[T, None, None]]) -> Outcome[T]:
    """Run `compute`, which yields each job's result. It writes nothing, so a slow one can be left behind."""
    settings = site.settings
    if claim.attempt > settings.job_attempts:
        return Outcome(errors=dict.fromkeys(claim.jobs, leases.ALWAYS_DIED))
    outcome = Outcome[T]()

    def renew() -> None:
        try:
            # Skipping locked rows avoids a deadlock with a revision, which is voiding this lease anyway.
            claim.lease.renew(site, skip_locked=True)
        except OUTAGES as outage:
            outcome.outage = outage
            outcome.ended.set()

    with leases.renewing(renew, settings):
        threading.Thread(target=_compute, args=(claim, compute, outcome), daemon=True).start()
        is_in_time = outcome.ended.wait(settings.job_time_limit_seconds)
    if not is_in_time:
        error = f"It ran past the time limit of {settings.job_time_limit_seconds:g} s."
        return Outcome(errors={_current(claim, outcome): error})
    if outcome.outage:
        raise outcome.outage
    return outcome


def settle(
    session: Session, claim: ClaimedJob, outcome: Outcome[T], settings: Settings
) -> tuple[list[T], list[Job]]:
    """End the lease. Gives the results of the jobs that it still held, and the jobs that were given up."""
    held = set(session.scalars(select(Job.id).where(claim.lease.still_held).with_for_update()))
    done = [job for job in outcome.results if job in held]
    leases.finish(session, Job, done)
    leases.give_back(session, Job, held - {*done, *outcome.errors})
    failed = [session.get_one(Job, job) for job in outcome.errors if job in held]
    for row in failed:
        leases.fail(row, outcome.errors[row.id], settings)
    return [outcome.results[job] for job in done], [job for job in failed if job.state == "failed"]


@contextmanager
def carrying_on(what: str) -> Iterator[None]:
    """Log whatever goes wrong in one round of a background thread, so that the thread lives on."""
    try:
        yield
    except OUTAGES:
        log.warning(f"The database is away; {what} wait for it")
    except Exception:
        log.exception(f"Could not work on the {what}")


def _current(claim: ClaimedJob, outcome: Outcome[T]) -> int:
    return list(claim.jobs)[min(len(outcome.results), len(claim.jobs) - 1)]


def _compute(claim: ClaimedJob, compute: Callable[[], Generator[T, None, None]], outcome: Outcome[T]) -> None:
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
    finally:
        outcome.ended.set()
