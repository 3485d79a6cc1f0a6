"""The queue as organizers see it."""

from datetime import datetime

from sqlalchemy import func, select

from app.core.values import Output
from app.models.audit import Action
from app.models.jobs import Job
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.jobs import queue


class FailedJob(Output):
    submission_id: int | None
    attempts: int
    error: str | None


class QueueHealth(Output):
    queued: int
    running: int
    waiting_since: datetime | None
    failed: list[FailedJob]


def health(visit: Visit) -> QueueHealth:
    visit.require_organizer()
    session, ours = visit.session, Job.challenge_id == visit.challenge.id
    open_jobs = select(Job.state, func.count(), func.min(Job.queued_at)).where(ours, Job.due_at.is_not(None))
    states = {state: (count, since) for state, count, since in session.execute(open_jobs.group_by(Job.state))}
    queued, since = states.get("queued", (0, None))
    failed = session.scalars(select(Job).where(ours, Job.state == "failed").order_by(Job.id))
    return QueueHealth(
        queued=queued,
        running=states.get("running", (0, None))[0],
        waiting_since=since,
        failed=[FailedJob.model_validate(job) for job in failed],
    )


def retry_failed(visit: Visit, submission: Submission | None = None) -> None:
    """Queue one submission's failed job again or, for an organizer, all of the challenge's."""
    if submission is None:
        visit.require_organizer()
    failed = (Job.challenge_id == visit.challenge.id) & (Job.state == "failed")
    if submission is not None:
        failed &= Job.submission_id == submission.id
    numbers = list(visit.session.scalars(select(Job.submission_id).where(failed)))
    if not numbers:
        return
    for entry in visit.session.scalars(
        select(Submission).join(Job).where(failed, Submission.status == "failed")
    ).all():
        entry.status = "queued"
    queue.requeue(visit.session, failed)
    if visit.is_organizer:
        audit.record(visit, Action.JOB_RETRIED, submissions=[number for number in numbers if number])
