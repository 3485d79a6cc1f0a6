"""The queue as organizers see it."""

from datetime import datetime

from sqlalchemy import func, select

from app.core.values import Output
from app.models.jobs import Job
from app.services.access import Visit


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
