"""Cancel a run, run it again, or retry it after a fault of the site."""

from sqlalchemy import exists, select

from app.core.errors import Conflict
from app.models.audit import Action
from app.models.runs import Run, RunStep
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.leaderboards.entries import IN_PLAY
from app.services.runs import plan
from app.services.runs.schemas import Rerun
from runner.outcomes import Cause

# Training again would give the other recordings another model than the one that they were run with.
_FAILED = RunStep.cause.is_not(None) & RunStep.model.is_(None)
_DOUBTFUL = (
    RunStep.measured_by.is_(None)
    & (RunStep.state == "done")
    & (RunStep.cause.in_((Cause.MEMORY, Cause.TIME)) | RunStep.cause.is_not(None) & Run.image.is_not(None))
)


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
    if submission.status == "scored":
        plan.keep_detections(session, run, f"An organizer cancelled a further run: {reason.rstrip('.')}.")
    else:
        plan.drop_open_steps(session, run)
        plan.stop(session, run, "cancelled", f"An organizer cancelled the run: {reason}")
    audit.record(visit, Action.RUN_CANCELLED, reason, submission=submission.id)


def rerun(visit: Visit, submission: Submission, form: Rerun) -> None:
    """Under the challenge's present limits. A score stands until the new one is there."""
    session, run = visit.session, run_of(visit, submission)
    its = RunStep.submission_id == submission.id
    if form.retrain and (form.only_failed or not run.trains):
        raise Conflict("Only a detector that was trained here can be trained again, for all recordings.")
    again = its & RunStep.kind.in_(["recording", *["train"] * form.retrain])
    if not plan.requeue(session, its & _FAILED if form.only_failed else again) and form.only_failed:
        raise Conflict("The detector failed on no recording.")
    run.limits = visit.challenge.limits
    if not session.scalar(select(RunStep.id).where(its, RunStep.kind == "recording").limit(1)):
        plan.from_the_start(session, visit.challenge, run)
    plan.resume(session, visit.challenge, run)
    audit.record(
        visit,
        Action.RUN_REPEATED,
        form.reason,
        submission=submission.id,
        **form.model_dump(exclude={"reason"}),
    )


def doubtful(visit: Visit) -> list[Run]:
    """Those with a failure that 0.2.0 recorded and may have caused: see docs/runs.md."""
    visit.require_organizer()
    ours = (Run.challenge_id == visit.challenge.id) & (Run.state != "cancelled")
    has_one = exists().where(RunStep.submission_id == Run.submission_id, _DOUBTFUL)
    query = select(Run).join(Submission).where(ours, IN_PLAY, has_one)
    return list(visit.session.scalars(query.order_by(Run.submission_id)))


def rerun_doubtful(visit: Visit) -> list[int]:
    """Only those failures are run again, under the limits that each run had."""
    session, runs = visit.session, doubtful(visit)
    for run in runs:
        its = select(RunStep.id).join(Run).where(RunStep.submission_id == run.submission_id, _DOUBTFUL)
        plan.requeue(session, RunStep.id.in_(session.scalars(its).all()))
        plan.resume(session, visit.challenge, run)
        reason = "An earlier release may have caused the failure."
        audit.record(visit, Action.RUN_REPEATED, reason, submission=run.submission_id, only_failed=True)
    return [run.submission_id for run in runs]


def retry_failed(visit: Visit, submission: Submission | None) -> list[int]:
    """One submission's run, or all of the challenge's. Gives the submissions that were retried."""
    failed = select(Run).filter_by(challenge_id=visit.challenge.id, state="failed")
    runs = visit.session.scalars(
        failed.filter_by(submission_id=submission.id) if submission else failed
    ).all()
    for run in runs:
        plan.resume(visit.session, visit.challenge, run)
    return [run.submission_id for run in runs]
