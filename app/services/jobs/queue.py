"""The queue is the `jobs` table. A message to a worker only says that it is worth a look."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import announce_jobs
from app.core.settings import Settings
from app.models.jobs import Job, Priority

# Enough to share the cost of a claim and a commit; few enough that a new upload is soon looked at.
BATCH = 16


@dataclass(frozen=True)
class Claim:
    """Jobs of one challenge and one priority, held by one attempt."""

    lease: str
    challenge_id: int
    # Job to its submission, if it has one.
    jobs: dict[int, int | None]
    attempt: int
    more_waiting: bool

    @property
    def still_held(self) -> ColumnElement[bool]:
        return Job.id.in_(self.jobs) & (Job.lease == self.lease)


def add(session: Session, challenge_id: int, submission_id: int | None, priority: Priority) -> None:
    now = clock.now()
    job = Job(challenge_id=challenge_id, submission_id=submission_id, priority=priority, state="queued")
    job.queued_at = job.due_at = now
    session.add(job)
    announce_jobs(session)


def requeue(
    session: Session, which: ColumnElement[bool], priority: Priority | None = None, *, pause: float = 0
) -> None:
    """Queue jobs afresh. An attempt that is running loses its lease, and so its result."""
    now = clock.now()
    fresh = (
        update(Job)
        .where(which)
        .values(
            state="queued",
            attempts=0,
            due_at=now + timedelta(seconds=pause),
            queued_at=now,
            lease=None,
            error=None,
        )
    )
    session.execute(
        fresh if priority is None else fresh.values(priority=priority),
        execution_options={"synchronize_session": False},
    )
    announce_jobs(session)


def open_uploads(session: Session) -> int:
    """New uploads that are waiting or being scored."""
    which = Job.due_at.is_not(None) & (Job.priority == Priority.UPLOAD)
    return session.scalars(select(func.count()).where(which)).one()


def claim(session: Session, settings: Settings, which: ColumnElement[bool]) -> Claim | None:
    """Take the most urgent jobs that are due, those with a lapsed lease among them."""
    now = clock.now()
    due = session.execute(
        select(Job.id, Job.challenge_id, Job.submission_id, Job.priority, Job.attempts)
        .where(Job.due_at <= now, which)
        .order_by(Job.priority, Job.id)
        .limit(BATCH + 1)
        .with_for_update(skip_locked=True)
    ).all()
    if not due:
        return None
    first = due[0]
    # A retry runs alone: a job that kills its worker must not keep taking others with it.
    alike = (first.challenge_id, first.priority, 0)
    taken = (
        [first]
        if first.attempts
        else [j for j in due if (j.challenge_id, j.priority, j.attempts) == alike][:BATCH]
    )
    jobs, lease = {job.id: job.submission_id for job in taken}, secrets.token_hex(8)
    until = now + timedelta(seconds=settings.job_lease_seconds)
    session.execute(
        update(Job)
        .where(Job.id.in_(jobs))
        .values(state="running", lease=lease, due_at=until, attempts=Job.attempts + 1)
    )
    return Claim(lease, first.challenge_id, jobs, first.attempts + 1, more_waiting=len(due) > len(taken))


def renew(session: Session, held: Claim, settings: Settings) -> None:
    # Skipping locked rows avoids a deadlock with a revision, which is voiding this lease anyway.
    ours = select(Job.id).where(held.still_held).with_for_update(skip_locked=True)
    until = clock.now() + timedelta(seconds=settings.job_lease_seconds)
    session.execute(update(Job).where(Job.id.in_(ours)).values(due_at=until))


def finish(session: Session, jobs: Collection[int]) -> None:
    if jobs:
        session.execute(
            update(Job).where(Job.id.in_(jobs)).values(state="done", due_at=None, lease=None, error=None)
        )


def give_back(session: Session, jobs: Collection[int]) -> None:
    """Return jobs that were claimed but not begun, at no cost in attempts."""
    if jobs:
        unclaimed = {"state": "queued", "due_at": clock.now(), "lease": None, "attempts": Job.attempts - 1}
        session.execute(update(Job).where(Job.id.in_(jobs)).values(unclaimed))


def fail(session: Session, number: int, error: str, settings: Settings) -> Job:
    """Try again after a pause that doubles, or give up after the last attempt."""
    job = session.get_one(Job, number)
    job.lease, job.error = None, error
    if job.attempts >= settings.job_attempts:
        job.state, job.due_at = "failed", None
    else:
        pause = settings.job_retry_seconds * 2 ** (job.attempts - 1)
        job.state, job.due_at = "queued", clock.now() + timedelta(seconds=pause)
    return job
