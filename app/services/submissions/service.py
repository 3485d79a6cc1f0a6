"""What happens to a stored submission: the team's choice of final entry, and the organizers' rulings."""

from sqlalchemy import select

from app.core.errors import Conflict, Forbidden
from app.models.audit import Action
from app.models.jobs import Job, Priority
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.jobs import queue
from app.services.leaderboards import statistics
from app.services.revisions.rescoring import switch_if_ready
from app.services.storage import blobs
from app.services.storage.parsing import File
from app.services.submissions.schemas import ChannelOverride


def choose_final(visit: Visit, submission: Submission) -> None:
    """Where one final entry is allowed, the new choice replaces the old."""
    _require_choosing(visit, submission)
    if submission.disqualified_reason is not None:
        raise Conflict("A disqualified entry cannot be final.")
    others = select(Submission).where(
        Submission.team_id == submission.team_id, Submission.final, Submission.id != submission.id
    )
    chosen, most = visit.session.scalars(others).all(), visit.challenge.max_final_entries
    if most == 1:
        for other in chosen:
            other.final = False
    elif len(chosen) >= most and not submission.final:
        raise Conflict(f"Your team already has {most} final entries. Take one back first.")
    submission.final = True
    statistics.requeue(visit.session, visit.challenge.id)


def withdraw_final(visit: Visit, submission: Submission) -> None:
    _require_choosing(visit, submission)
    submission.final = False
    statistics.requeue(visit.session, visit.challenge.id)


def disqualify(visit: Visit, submission: Submission, reason: str) -> None:
    """It leaves both boards, and the team's next best entry takes its place."""
    audit.record(visit, Action.ENTRY_DISQUALIFIED, reason, submission=submission.id)
    submission.disqualified_reason = reason
    statistics.requeue(visit.session, visit.challenge.id)
    switch_if_ready(visit.session, visit.challenge)


def reinstate(visit: Visit, submission: Submission, reason: str) -> None:
    visit.require_organizer()
    if submission.disqualified_reason is None:
        raise Conflict("This entry is not disqualified.")
    audit.record(visit, Action.ENTRY_REINSTATED, reason, submission=submission.id)
    submission.disqualified_reason = None
    _rescore(visit, submission)
    statistics.requeue(visit.session, visit.challenge.id)


def override_channels(visit: Visit, submission: Submission, form: ChannelOverride) -> None:
    audit.record(
        visit, Action.CHANNELS_OVERRIDDEN, form.reason, submission=submission.id, channels=form.channels
    )
    submission.channels_override = form.channels
    submission.override_reason = None if form.channels is None else form.reason
    _rescore(visit, submission)


def original_file(visit: Visit, submission: Submission) -> File:
    return File(submission.filename, blobs.load(visit.session, submission.original))


def _rescore(visit: Visit, submission: Submission) -> None:
    if submission.status != "failed":
        queue.requeue(visit.session, Job.submission_id == submission.id, Priority.UPLOAD)


def _require_choosing(visit: Visit, submission: Submission) -> None:
    if visit.team is None or visit.team.id != submission.team_id:
        raise Forbidden("Only the team itself chooses its final entry.")
    if visit.challenge.is_closed():
        raise Conflict("The challenge has closed, and final entries were fixed at the deadline.")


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
