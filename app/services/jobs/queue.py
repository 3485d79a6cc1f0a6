"""The queue is the `jobs` table. A message to a worker only says that it is worth a look."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import announce_jobs
from app.core.settings import Settings
from app.models.jobs import Job, Priority
from app.services.jobs import leases
from app.services.jobs.leases import Lease

# Enough to share the cost of a claim and a commit; few enough that a new upload is soon looked at.
BATCH = 16


@dataclass(frozen=True)
class ClaimedJob:
    """Jobs of one challenge and one priority, held by one attempt."""

    lease: Lease
    challenge_id: int
    # Job to its submission, if it has one.
    jobs: dict[int, int | None]
    attempt: int
    more_waiting: bool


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
    """Count the new uploads that are waiting or being scored."""
    which = Job.due_at.is_not(None) & (Job.priority == Priority.UPLOAD)
    return session.scalars(select(func.count()).where(which)).one()


def claim(session: Session, settings: Settings, which: ColumnElement[bool]) -> ClaimedJob | None:
    """Take the most urgent jobs that are due, those with a lapsed lease among them."""
    due = session.execute(
        select(Job.id, Job.challenge_id, Job.submission_id, Job.priority, Job.attempts)
        .where(Job.due_at <= clock.now(), which)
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
    jobs = {job.id: job.submission_id for job in taken}
    lease = leases.take(session, Job, jobs, settings)
    return ClaimedJob(lease, first.challenge_id, jobs, first.attempts + 1, more_waiting=len(due) > len(taken))
