"""Runs as the caller may see them. For a team, no step on a blind recording is looked at."""

import math
from collections import Counter
from datetime import timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import undefer

from app.core import clock
from app.core.errors import Conflict, Forbidden
from app.core.values import Paged, Window
from app.models.runs import Run, RunStep
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.access import Visit, seen_as
from app.services.leaderboards.entries import IN_PLAY
from app.services.references import store
from app.services.runs import availability, plan
from app.services.runs.organizer_actions import run_of
from app.services.runs.schemas import (
    Failure,
    QueuedRun,
    RecordingRun,
    RunDetails,
    RunFigures,
    Training,
    Trial,
)
from app.services.storage import blobs
from runner.limits import RunLimits
from scoring.core.splits import RANKED
from scoring.files.source import File

HYPOTHESIS = "hypothesis.txt"


def details(visit: Visit, submission: Submission) -> RunDetails | None:
    if submission.mode is None:
        return None
    session, run = visit.session, visit.session.get_one(Run, submission.id)
    its = RunStep.submission_id == submission.id
    query = select(RunStep.key, RunStep.recording, RunStep.state, RunStep.cause, RunStep.is_kept).where(its)
    steps = session.execute(query.where(RunStep.kind == "recording").order_by(RunStep.id)).all()
    splits = _splits(visit)
    # An entry that has ended may have been spared a further set.
    covered = {*RANKED, *(splits.get(step.key) for step in steps)}
    covered.update([] if run.hypothesis else visit.challenge.sets_with_eeg)
    shown = {
        split for split in covered if visit.is_organizer or seen_as(visit.challenge, split or "") == "public"
    }
    seen = {key for key, split in splits.items() if split in shown}
    steps = [step for step in steps if step.key in seen]
    done = {step.key for step in steps} - {step.key for step in steps if step.state != "done"}
    # Until a further run ends, all but its progress is told of the run before.
    counting = [step for step in steps if step.is_kept or not run.hypothesis]
    trial = session.scalar(select(RunStep).where(its, RunStep.kind == "trial"))
    trainings = select(RunStep).where(its, RunStep.kind == "train").order_by(RunStep.is_kept)
    newest_first = session.scalars(trainings).all() if run.trains else []
    training = next(iter(newest_first), None)
    trained = next((step for step in newest_first if step.is_kept or step.cause or not run.hypothesis), None)
    state = run.state
    if submission.status == "scored" and state in ("running", "failed") and not visit.is_organizer:
        # A further run on blind recordings would tell that it failed there. The score stands meanwhile.
        state = "running" if len(done) < len(seen) else "done"
    figures = _figures(visit, run)
    return RunDetails(
        state=state,
        mode=submission.mode,
        channels=submission.channels or 0,
        done=len(done),
        total=len(seen),
        doing=_doing(visit, run, trial, training, len(seen) - len(done)) if state == "running" else None,
        runtime=run.runtime,
        real_time_factor=run.figure("public", "real_time_factor"),
        peak_memory=run.figure("public", "peak_memory"),
        delay=figures["public"].delay if "public" in figures else None,
        figures=figures,
        # A run that may still be refunded must not tell anything of held-out EEG.
        failed=[Failure.model_validate(step) for step in counting if step.cause]
        if run.hypothesis or visit.is_organizer
        else [],
        trial=Trial.model_validate(trial) if trial and trial.recording and trial.state == "done" else None,
        training=_training(visit, run, trained) if trained and trained.state == "done" else None,
        image=run.pinned["image"] if run.pinned else None,
        requirements=run.pinned["requirements"] if run.pinned else [],
    )


def _sees_training(visit: Visit) -> bool:
    return visit.is_organizer or visit.challenge.shares_training_data


def _training(visit: Visit, run: Run, step: RunStep) -> Training:
    if not _sees_training(visit):
        return Training.model_validate({"cause": step.cause})
    digest = run.model or step.model
    download = digest and f"/submissions/{step.submission_id}/model"
    return Training.model_validate(step).model_copy(update={"model": digest, "download": download})


def model(visit: Visit, submission: Submission) -> File:
    if not _sees_training(visit):
        raise Forbidden("This challenge's training data is private, and so are the models made from it.")
    run = visit.session.get(Run, submission.id)
    if not (digest := run and (run.model or plan.model_to_run_with(visit.session, run))):
        raise Conflict("No model has been trained for this submission.")
    return File(f"submission-{submission.id}-model.zip", blobs.load(visit.session, digest))


def _figures(visit: Visit, run: Run) -> dict[str, RunFigures]:
    live = select(Result.split, Result.delay).filter_by(
        submission_id=run.submission_id, revision=visit.challenge.live_revision
    )
    delays = dict(visit.session.execute(live).all())
    return {
        split: RunFigures(**run.figures[split], delay=delays.get(split))
        for split in dict.fromkeys(_splits(visit).values())
        if split in run.figures and visit.sees(split).scores
    }


def our_fault(submission: Submission, what: str) -> str:
    """Tell a team that `what`, scoring or running, has failed through no fault of its own."""
    if submission.post_challenge:
        return (
            f"{what} failed on our side. The entry still counts as one of the team's tries, and can be "
            "retried at no further cost."
        )
    return f"{what} failed on our side. It cost no quota, and it can be retried."


def error(visit: Visit, submission: Submission) -> str | None:
    """Why the run ended without a result."""
    run = visit.session.get(Run, submission.id) if submission.mode else None
    if run and run.state == "failed" and visit.is_organizer:
        return f"{our_fault(submission, 'Running it')} {_fault(visit, run)}"
    if run is None or submission.status != "failed" or run.state == "done":
        return None
    cost = "It cost no quota." if submission.charge == "refunded" else "It counts towards the quota."
    return our_fault(submission, "Running it") if run.state == "failed" else f"{run.reason} {cost}"


def notices(visit: Visit, submission: Submission) -> list[str]:
    run = visit.session.get_one(Run, submission.id, options=[undefer(Run.gaps)])
    found = [run.reason] if run.state == "done" and run.reason else []
    if visit.is_organizer and run.state == "done" and run.gaps:
        found.append("This entry's score does not reflect the EEG as it is now. See EEG and runs.")
    if visit.is_organizer and _was_pinned_late(visit, run, submission):
        found.append(
            f"The site looked up the tag of this entry's image at {run.pinned_at:%Y-%m-%d %H:%M} UTC, after "
            "the deadline. The team could have changed the image until then."
        )
    return found + (run.pinned["notices"] if run.pinned else [])


def pinned_late(visit: Visit) -> list[Submission]:
    visit.require_organizer()
    images = select(Run, Submission).join(Submission).where(Run.image.is_not(None), IN_PLAY)
    found = visit.session.execute(
        images.where(Run.challenge_id == visit.challenge.id).order_by(Submission.id)
    )
    return [submission for run, submission in found if _was_pinned_late(visit, run, submission)]


def _was_pinned_late(visit: Visit, run: Run, submission: Submission) -> bool:
    deadline = visit.challenge.closes_at
    if (
        submission.post_challenge
        or visit.challenge.draft
        or not (run.has_a_tag and run.pinned_at and deadline)
    ):
        return False
    extension = visit.session.get_one(Team, submission.team_id).extra_until
    return run.pinned_at > max(deadline, extension or deadline)


def recordings(visit: Visit, submission: Submission, window: Window) -> Paged[RecordingRun]:
    """A page of a run's recordings, for organizers. Those that went wrong come first."""
    run_of(visit, submission)
    splits = _splits(visit)
    its = (RunStep.submission_id == submission.id) & (RunStep.kind == "recording") & plan.NEWEST
    order = (RunStep.error.is_(None), RunStep.cause.is_(None), RunStep.id)
    query = select(RunStep).where(its).options(undefer(RunStep.messages)).order_by(*order)
    items = [
        RecordingRun.model_validate({**vars(step), "split": splits.get(step.key)})
        for step in visit.session.scalars(query.limit(window.limit).offset(window.offset))
    ]
    return window.holding(items, visit.session.scalars(select(func.count()).where(its)).one())


def hypothesis(visit: Visit, submission: Submission) -> File:
    if not (digest := run_of(visit, submission).hypothesis):
        raise Conflict("The run has not finished yet.")
    return File(f"submission-{submission.id}-{HYPOTHESIS}", blobs.load(visit.session, digest))


def queue(visit: Visit) -> list[QueuedRun]:
    """The runs that have not ended, oldest first."""
    visit.require_organizer()
    session, ours = visit.session, (Run.challenge_id == visit.challenge.id) & plan.UNFINISHED
    counts = Counter[tuple[int, str]]()
    for number, state, kind, count in session.execute(
        select(RunStep.submission_id, RunStep.state, RunStep.kind, func.count())
        .join(Run)
        .where(ours, plan.NEWEST)
        .group_by(RunStep.submission_id, RunStep.state, RunStep.kind)
    ):
        counts[number, state] += count if kind == "recording" or state != "done" else 0
        counts[number, "all"] += count if kind == "recording" else 0
    listed, query = len(_splits(visit)), select(Run, Submission.name, Team.name, IN_PLAY)
    query = query.select_from(Run).join(Submission).join(Team).where(ours).order_by(Run.submission_id)
    rows = session.execute(query).all()
    reasons = availability.what_they_wait_for(visit, [run for run, _, _, in_play in rows if in_play])
    return [
        QueuedRun(
            submission=run.submission_id,
            team=team,
            name=name,
            state="paused"
            if not in_play
            else "failed"
            if run.state == "failed"
            else "running"
            if counts[run.submission_id, "running"]
            else "waiting",
            done=counts[run.submission_id, "done"],
            total=counts[run.submission_id, "all"] or listed,
            error=_fault(visit, run),
            waits_for=reasons.get(run.submission_id),
        )
        for run, name, team, in_play in rows
    ]


def _doing(visit: Visit, run: Run, trial: RunStep | None, training: RunStep | None, left: int) -> str:
    if not visit.session.scalar(select(IN_PLAY).where(Submission.id == run.submission_id)):
        return "The run is paused while the entry is withdrawn or disqualified."
    if visit.is_organizer:
        reason = availability.what_they_wait_for(visit, [run]).get(run.submission_id)
    else:
        reason = availability.why_waiting(visit, run)
    if reason:
        return f"The detector is safely stored, and is waiting to run. {reason}"
    if trial and trial.state != "done":
        return (
            "The detector is starting."
            if trial.state == "running"
            else "The detector is waiting for its turn."
        )
    if training and training.state == "running" and training.begun_at:
        minutes = (clock.now() - training.begun_at) // timedelta(minutes=1)
        most = math.ceil(RunLimits(**run.limits_in_force).train_seconds / 60)
        latest = training.detail if _sees_training(visit) else ""
        return f"The detector is training: minute {minutes + 1:,} of at most {most:,}. {latest}".strip()
    if training and training.state != "done":
        return "The detector is waiting for its turn to train."
    return (
        "The detector is running. Teams take turns on the machine."
        if left
        else "The detector is running on the held-out recordings."
    )


def _fault(visit: Visit, run: Run) -> str | None:
    faulty = select(RunStep.error).where(
        RunStep.submission_id == run.submission_id, RunStep.error.is_not(None)
    )
    return visit.session.scalar(faulty.order_by(RunStep.id).limit(1))


def _splits(visit: Visit) -> dict[str, str]:
    listed = store.recordings(visit.session, store.target(visit.session, visit.challenge))
    return {key: split for split, each in listed.items() for key in each.index}
