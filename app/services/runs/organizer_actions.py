"""Cancel a run, run it again, or retry it after a fault of the site."""

from sqlalchemy import delete, select

from app.core.errors import Conflict
from app.models.audit import Action
from app.models.runs import Gap, Run, RunStep
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.runs import outdated_entries, plan
from app.services.runs.schemas import Rerun

# Training again would give the other recordings another model than the one that they were run with.
_FAILED = RunStep.cause.is_not(None) & ((RunStep.kind == "recording") | Run.hypothesis.is_(None))
_REASONS: dict[Gap, str] = {
    "changed": "A recording's EEG had changed.",
    "lacking": "It had not been run on every recording.",
    "doubtful": "An earlier release may have mixed a cancelled run into its detections.",
}


def run_of(visit: Visit, submission: Submission) -> Run:
    """A submission's run, which only organizers may ask for."""
    visit.require_organizer()
    if run := visit.session.get(Run, submission.id):
        return run
    raise Conflict("This submission is a file of detections, so nothing is run for it.")


def cancel(visit: Visit, submission: Submission, reason: str) -> None:
    """Cancel a run. An entry that has detections keeps them. Any other fails, and costs no quota."""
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
    """Run a detector again, under the challenge's present limits. Its score stands until the new one."""
    session, run = visit.session, run_of(visit, submission)
    if form.retrain and (form.only_failed or not run.trains):
        raise Conflict(
            "Only a detector that was trained here can be trained again, and it must then run on all "
            "recordings."
        )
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
    """Run each entry on the recordings that it lacks or whose EEG has changed, under the limits it had."""
    visit.require_organizer()
    runs = visit.session.scalars(outdated_entries.with_gaps(visit)).all()
    for run in runs:
        rerun_in_part(visit, run, " ".join(_REASONS[gap] for gap in run.gaps or ()))
    return [run.submission_id for run in runs]


def rerun_in_part(visit: Visit, run: Run, reason: str, **details: object) -> None:
    """Have a run close its gaps and do its queued steps, under the limits it had, and audit that."""
    told = f"An organizer had the detector run again: {reason}"
    run.rerun = run.rerun or {"reason": told, "limits": None, "is_whole": False}
    plan.resume(visit.session, visit.challenge, run)
    audit.record(visit, Action.RUN_REPEATED, reason, submission=run.submission_id, **details)


def _sentence(reason: str) -> str:
    return reason if reason.endswith((".", "!", "?")) else f"{reason}."


def retry_failed(visit: Visit, submission: Submission | None) -> list[int]:
    """Retry a submission's failed run, or all of the challenge's. Gives the submissions retried."""
    failed = select(Run).filter_by(challenge_id=visit.challenge.id, state="failed")
    runs = visit.session.scalars(
        failed.filter_by(submission_id=submission.id) if submission else failed
    ).all()
    for run in runs:
        plan.resume(visit.session, visit.challenge, run)
    return [run.submission_id for run in runs]
