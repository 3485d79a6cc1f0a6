"""Cancel a run, run it again, or retry it after a fault of the site."""

from sqlalchemy import delete, select, update

from app.core.errors import Conflict
from app.models.audit import Action
from app.models.runs import Run, RunStep
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.runs import plan
from app.services.runs.schemas import Rerun


def run_of(visit: Visit, submission: Submission) -> Run:
    """For organizers."""
    visit.require_organizer()
    if run := visit.session.get(Run, submission.id):
        return run
    raise Conflict("This submission is a file of detections, so nothing is run for it.")


def cancel(visit: Visit, submission: Submission, reason: str) -> None:
    """An entry that has a score keeps the detections it had. Any other fails, and costs no quota."""
    session, run = visit.session, run_of(visit, submission)
    if run.state not in ("running", "failed"):
        raise Conflict("This run has ended already.")
    unfinished = (RunStep.submission_id == submission.id) & (RunStep.state != "done")
    session.execute(delete(RunStep).where(unfinished, RunStep.rows.is_(None)))
    session.execute(update(RunStep).where(unfinished).values(state="done", due_at=None, lease=None))
    if submission.status == "scored":
        plan.score(session, run)
        run.reason = f"An organizer cancelled a further run, so it keeps the detections it had: {reason}"
    else:
        plan.stop(session, run, "cancelled", f"An organizer cancelled the run: {reason}")
    audit.record(visit, Action.RUN_CANCELLED, reason, submission=submission.id)


def rerun(visit: Visit, submission: Submission, form: Rerun) -> None:
    """Under the challenge's present limits. A score stands until the new one is there."""
    session, run = visit.session, run_of(visit, submission)
    its = RunStep.submission_id == submission.id
    again = its & (RunStep.cause.is_not(None) if form.only_failed else RunStep.kind == "recording")
    if not plan.requeue(session, again) and form.only_failed:
        raise Conflict("The detector failed on no recording.")
    if not session.scalar(select(RunStep.id).where(its, RunStep.kind == "recording").limit(1)):
        plan.from_the_trial(session, run)
    run.limits = visit.challenge.limits
    plan.resume(session, visit.challenge, run)
    audit.record(
        visit, Action.RUN_REPEATED, form.reason, submission=submission.id, only_failed=form.only_failed
    )


def retry_failed(visit: Visit, submission: Submission | None) -> list[int]:
    """One submission's run, or all of the challenge's. Gives the submissions that were retried."""
    failed = select(Run).filter_by(challenge_id=visit.challenge.id, state="failed")
    runs = visit.session.scalars(
        failed.filter_by(submission_id=submission.id) if submission else failed
    ).all()
    for run in runs:
        plan.resume(visit.session, visit.challenge, run)
    return [run.submission_id for run in runs]
