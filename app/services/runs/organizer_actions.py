"""Cancel a run, run it again, or retry it after a fault of the site."""

from sqlalchemy import delete, exists, select

from app.core.errors import Conflict
from app.models.audit import Action
from app.models.runs import Gap, Run, RunStep
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.leaderboards.entries import IN_PLAY
from app.services.runs import outdated_entries as gaps
from app.services.runs import plan
from app.services.runs.schemas import Rerun
from runner.outcomes import Cause

# Training again would give the other recordings another model than the one that they were run with.
_FAILED = RunStep.cause.is_not(None) & ((RunStep.kind == "recording") | Run.hypothesis.is_(None))
_REASONS: dict[Gap, str] = {
    "changed": "A recording's EEG had changed.",
    "lacking": "It had not been run on every recording.",
    "doubtful": "An earlier release may have mixed a cancelled run into its detections.",
}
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
    if run.hypothesis:
        told = f"An organizer cancelled a further run: {_sentence(reason)}"
        plan.keep_detections(session, visit.challenge, run, told)
    else:
        plan.stop(session, run, "cancelled", f"An organizer cancelled the run: {reason}")
    audit.record(visit, Action.RUN_CANCELLED, reason, submission=submission.id)


def rerun(visit: Visit, submission: Submission, form: Rerun) -> None:
    """Under the challenge's present limits. A score stands until the new one is there."""
    session, run = visit.session, run_of(visit, submission)
    if form.retrain and (form.only_failed or not run.trains):
        raise Conflict("Only a detector that was trained here can be trained again, for all recordings.")
    if form.only_failed and not plan.repeat(session, run, _FAILED) and not run.gaps:
        raise Conflict("The detector failed on no recording, and no recording's EEG has changed.")
    if not plan.has_reached_the_recordings(session, run):
        session.execute(delete(RunStep).where(plan.under_way(run)))
    elif not form.only_failed:
        again = ["recording", "train"] if form.retrain else ["recording"]
        session.execute(delete(RunStep).where(plan.under_way(run), RunStep.kind.in_(again)))
        if form.retrain:
            plan.add(session, run, "train")
    run.rerun = {
        "reason": f"An organizer had the detector {'trained and ' if form.retrain else ''}run again: "
        + _sentence(form.reason),
        "limits": visit.challenge.limits,
        "is_whole": run.is_whole_rerun or not form.only_failed,
    }
    plan.resume(session, visit.challenge, run)
    audit.record(
        visit,
        Action.RUN_REPEATED,
        form.reason,
        submission=submission.id,
        **form.model_dump(exclude={"reason"}),
    )


def rerun_outdated(visit: Visit) -> list[int]:
    """Each entry is run on the recordings that it lacks or whose EEG has changed, under the limits it had."""
    visit.require_organizer()
    runs = visit.session.scalars(gaps.with_gaps(visit)).all()
    for run in runs:
        _resume_for(visit, run, " ".join(_REASONS[gap] for gap in run.gaps or ()))
    return [run.submission_id for run in runs]


def doubtful(visit: Visit) -> list[Run]:
    """Those with a failure that 0.2.0 recorded and may have caused: see docs/runs.md."""
    visit.require_organizer()
    ours = (Run.challenge_id == visit.challenge.id) & (Run.state != "cancelled")
    has_one = exists().where(RunStep.submission_id == Run.submission_id, plan.NEWEST, _DOUBTFUL)
    query = select(Run).join(Submission).where(ours, IN_PLAY, has_one)
    return list(visit.session.scalars(query.order_by(Run.submission_id)))


def rerun_doubtful(visit: Visit) -> list[int]:
    """Only those failures are run again, under the limits that each run had."""
    runs = doubtful(visit)
    for run in runs:
        plan.repeat(visit.session, run, _DOUBTFUL)
        _resume_for(visit, run, "An earlier release may have caused a failure.", only_failed=True)
    return [run.submission_id for run in runs]


def _resume_for(visit: Visit, run: Run, reason: str, **details: object) -> None:
    told = f"An organizer had the detector run again: {reason}"
    run.rerun = run.rerun or {"reason": told, "limits": None, "is_whole": False}
    plan.resume(visit.session, visit.challenge, run)
    audit.record(visit, Action.RUN_REPEATED, reason, submission=run.submission_id, **details)


def _sentence(reason: str) -> str:
    return reason if reason.endswith((".", "!", "?")) else f"{reason}."


def retry_failed(visit: Visit, submission: Submission | None) -> list[int]:
    """One submission's run, or all of the challenge's. Gives the submissions that were retried."""
    failed = select(Run).filter_by(challenge_id=visit.challenge.id, state="failed")
    runs = visit.session.scalars(
        failed.filter_by(submission_id=submission.id) if submission else failed
    ).all()
    for run in runs:
        plan.resume(visit.session, visit.challenge, run)
    return [run.submission_id for run in runs]
