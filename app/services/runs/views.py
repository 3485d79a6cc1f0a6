"""Runs as the caller may see them. For a team, no step on a blind recording is looked at."""

from collections import Counter

from sqlalchemy import func, select
from sqlalchemy.orm import undefer

from app.core.errors import Conflict
from app.core.values import Paged, Window
from app.models.runs import Run, RunStep
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards.entries import IN_PLAY
from app.services.references import store
from app.services.runs import offer, plan
from app.services.runs.control import run_of
from app.services.runs.schemas import Failure, QueuedRun, RecordingRun, RunDetails, Trial
from app.services.storage import blobs
from app.services.storage.parsing import File

HYPOTHESIS = "hypothesis.txt"
_OUR_FAULT = "Running it failed on our side. It cost no quota, and it can be retried."


def details(visit: Visit, submission: Submission) -> RunDetails | None:
    if submission.mode is None:
        return None
    session, run = visit.session, visit.session.get_one(Run, submission.id)
    seen = {key for key, split in _splits(visit).items() if split == "public" or visit.is_organizer}
    its = RunStep.submission_id == submission.id
    query = select(RunStep.key, RunStep.recording, RunStep.state, RunStep.cause).where(its)
    steps = [step for step in session.execute(query.order_by(RunStep.id)) if step.key in seen]
    done = [step for step in steps if step.state == "done"]
    trial = session.scalar(select(RunStep).where(its, RunStep.kind == "trial"))
    state = run.state
    if submission.status == "scored" and state in ("running", "failed") and not visit.is_organizer:
        # A further run on blind recordings would tell that it failed there. The score stands meanwhile.
        state = "running" if len(done) < len(seen) else "done"
    result = session.get(Result, (submission.id, visit.challenge.live_revision, "public"))
    return RunDetails(
        state=state,
        mode=submission.mode,
        channels=submission.channels or 0,
        done=len(done),
        total=len(seen),
        doing=_doing(visit, run, trial, len(seen) - len(done)) if state == "running" else None,
        runtime=run.runtime,
        real_time_factor=run.real_time_factor,
        peak_memory=run.peak_memory,
        delay=result.delay if result else None,
        # A run that may still be refunded must not tell anything of held-out EEG.
        failed=[Failure.model_validate(step) for step in done if step.cause]
        if run.hypothesis or visit.is_organizer
        else [],
        trial=Trial.model_validate(trial) if trial and trial.recording and trial.state == "done" else None,
    )


def error(visit: Visit, submission: Submission) -> str | None:
    """Why the run ended without a result."""
    run = visit.session.get(Run, submission.id) if submission.mode else None
    if run and run.state == "failed" and visit.is_organizer:
        return f"{_OUR_FAULT} {_fault(visit, run)}"
    if run is None or submission.status != "failed" or run.state == "done":
        return None
    return _OUR_FAULT if run.state == "failed" else f"{run.reason} It cost no quota."


def notices(visit: Visit, submission: Submission) -> list[str]:
    run = visit.session.get_one(Run, submission.id)
    return [run.reason] if run.state == "done" and run.reason else []


def recordings(visit: Visit, submission: Submission, window: Window) -> Paged[RecordingRun]:
    """Those that went wrong first."""
    run_of(visit, submission)
    splits, its = _splits(visit), (RunStep.submission_id == submission.id) & (RunStep.kind == "recording")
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
        .where(ours)
        .group_by(RunStep.submission_id, RunStep.state, RunStep.kind)
    ):
        counts[number, state] += count if kind == "recording" or state != "done" else 0
    listed, query = len(_splits(visit)), select(Run, Submission.name, Team.name, IN_PLAY)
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
            done=min(counts[run.submission_id, "done"], listed),
            total=listed,
            error=_fault(visit, run),
        )
        for run, name, team, in_play in session.execute(
            query.select_from(Run).join(Submission).join(Team).where(ours).order_by(Run.submission_id)
        ).all()
    ]


def _doing(visit: Visit, run: Run, trial: RunStep | None, left: int) -> str:
    if not visit.session.scalar(select(IN_PLAY).where(Submission.id == run.submission_id)):
        return "It is paused while the entry is withdrawn or disqualified."
    if reason := offer.why_unavailable(visit, for_image=bool(run.image)):
        return f"It is safely stored, and waits: {reason}"
    if trial and trial.state != "done":
        return "It is starting." if trial.state == "running" else "It waits for its turn."
    return "It is running; teams take turns." if left else "It is running on the remaining recordings."


def _fault(visit: Visit, run: Run) -> str | None:
    faulty = select(RunStep.error).where(
        RunStep.submission_id == run.submission_id, RunStep.error.is_not(None)
    )
    return visit.session.scalar(faulty.order_by(RunStep.id).limit(1))


def _splits(visit: Visit) -> dict[str, str]:
    listed = store.recordings(visit.session, store.target(visit.session, visit.challenge))
    return {key: split for split, each in listed.items() for key in each.index}
