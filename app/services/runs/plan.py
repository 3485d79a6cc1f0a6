"""What is left to do in a run: its trial and its training, then each recording, then the join of their rows.

Whoever calls these holds the challenge's lock.
"""

from sqlalchemy import ColumnElement, delete, exists, insert, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.references import Revision
from app.models.runs import TRAINING_KEY, Run, RunState, RunStep, StepKind
from app.models.submissions import Submission
from app.services.jobs import queue
from app.services.leaderboards.entries import IN_PLAY, standing
from app.services.references import store
from app.services.runs import figures
from runner.manifest import Manifest
from scoring.timeline import SECOND
from signals.finding import LENGTH_TOLERANCE

# A failed run is owed too: the fault was ours.
UNFINISHED = Run.state.in_(("running", "failed"))


def owed(challenge: Challenge) -> ColumnElement[bool]:
    """The runs that a freeze has to wait for."""
    return (Run.challenge_id == challenge.id) & UNFINISHED & (Run.submission_id == Submission.id) & IN_PLAY


def begin(session: Session, challenge: Challenge, submission: Submission, manifest: Manifest) -> None:
    """For a submission that has just got its job."""
    run = Run(submission_id=submission.id, challenge_id=challenge.id, limits=challenge.limits)
    run.state, run.image, submission.mode = "running", manifest.image, manifest.mode
    run.trains = bool(manifest.train)
    session.add(run)
    reopen(session, run)
    from_the_start(session, challenge, run)


def from_the_start(session: Session, challenge: Challenge, run: Run) -> None:
    session.execute(delete(RunStep).filter_by(submission_id=run.submission_id))
    advance(session, challenge, run)


def reopen(session: Session, run: Run) -> None:
    """An entry that has a score keeps it meanwhile. Its job rests until the join."""
    submission = session.get_one(Submission, run.submission_id)
    run.state, run.reason = "running", None
    submission.status = "scored" if submission.status == "scored" else "running"
    session.execute(delete(RunStep).filter_by(submission_id=run.submission_id, kind="join"))
    _rest_jobs(session, Run.submission_id == run.submission_id)


def advance(session: Session, challenge: Challenge, run: Run) -> None:
    """Queue whatever comes next, if nothing is open."""
    its = RunStep.submission_id == run.submission_id
    if session.scalar(select(exists().where(its, RunStep.state != "done"))):
        return
    # Private training data is held out, so the trial comes before it.
    first: list[StepKind] = ["train", "trial"] if challenge.shares_training_data else ["trial", "train"]
    done = set(session.scalars(select(RunStep.kind).where(its, RunStep.kind.in_(first))))
    if owing := [kind for kind in first if kind not in done and (run.trains or kind == "trial")]:
        _add(session, run, owing[0])
    elif not _cover(session, challenge, run):
        _add(session, run, "join")


def trained_model(session: Session, submission: int) -> str | None:
    return session.scalar(select(RunStep.model).filter_by(submission_id=submission, kind="train"))


def resume(session: Session, challenge: Challenge, run: Run) -> None:
    """Go on from where it is, with fresh attempts at the steps that the site gave up on."""
    reopen(session, run)
    requeue(session, (RunStep.submission_id == run.submission_id) & (RunStep.state == "failed"))
    advance(session, challenge, run)


def follow_revision(session: Session, challenge: Challenge) -> None:
    """Run each detector on the recordings that a revision adds or lengthens, and on no others."""
    before, after = (
        store.revision(session, challenge, number)
        for number in (challenge.target_revision - 1, challenge.target_revision)
    )
    if _listing(session, before) == _listing(session, after):
        # No run may stir: whether a push changed the blind labels is itself a secret.
        _rest_jobs(session, (Run.challenge_id == challenge.id) & UNFINISHED)
        return
    tried = exists().where(
        RunStep.submission_id == Run.submission_id, RunStep.kind.in_(("recording", "join"))
    )
    alive = select(Run).where(Run.challenge_id == challenge.id, UNFINISHED | (Run.state == "done"), tried)
    for run in session.scalars(alive).all():
        if _cover(session, challenge, run) or run.state != "done":
            # The revision may be what mends a failed run: a wrong length, or a recording without a file.
            resume(session, challenge, run)
        else:
            # Recordings may have gone, or moved to another split.
            renew_figures(session, challenge, run)


def follow_standings(session: Session, challenge: Challenge, team_id: int | None = None) -> None:
    """Run a detector that has come to stand on the further sets that it was spared."""
    if not challenge.sets:
        return
    ended = select(Run).join(Submission).where(Run.challenge_id == challenge.id, Run.state == "done")
    ended = ended.where(standing(challenge), *([Submission.team_id == team_id] if team_id else []))
    for run in session.scalars(ended).all():
        if _cover(session, challenge, run):
            resume(session, challenge, run)


def renew_figures(session: Session, challenge: Challenge, run: Run) -> None:
    listed = _listing(session, store.target(session, challenge))
    figures.renew(session, run, {key: split for key, (_, _, split) in listed.items()})


def requeue(session: Session, which: ColumnElement[bool]) -> int:
    """A step that is running loses its lease, and so its result. Gives their number."""
    fresh = {"state": "queued", "attempts": 0, "due_at": clock.now(), "lease": None, "error": None}
    return len(session.scalars(update(RunStep).where(which).values(fresh).returning(RunStep.id)).all())


def score(session: Session, run: Run) -> None:
    """From here on it is an upload like any other."""
    submission = session.get_one(Submission, run.submission_id)
    run.state = "done"
    if run.has_a_tag:
        # The tag may name another image by the time that the same file is sent again.
        submission.fingerprint = f"pinned {submission.id}"
    submission.status = "scored" if submission.status == "scored" else "queued"
    queue.requeue(session, Job.submission_id == submission.id, Priority.UPLOAD)


def drop_open_steps(session: Session, run: Run) -> None:
    """One that was being done again gets its earlier result back."""
    unfinished = (RunStep.submission_id == run.submission_id) & (RunStep.state != "done")
    session.execute(delete(RunStep).where(unfinished, RunStep.rows.is_(None), RunStep.model.is_(None)))
    session.execute(update(RunStep).where(unfinished).values(state="done", due_at=None, lease=None))


def keep_detections(session: Session, run: Run, reason: str) -> None:
    """Give up a further run of an entry that has a score."""
    drop_open_steps(session, run)
    score(session, run)
    run.reason = f"{reason} It keeps the detections it had."


def stop(
    session: Session, run: Run, state: RunState, reason: str | None = None, *, is_free: bool = True
) -> None:
    """An entry that is already ranked keeps its place."""
    submission = session.get_one(Submission, run.submission_id)
    run.state, run.reason = state, reason
    if submission.status != "scored":
        submission.status, submission.charge = "failed", "refunded" if is_free else submission.charge
    if state != "failed":
        # Sent again, the package is a new submission, and pays like one.
        submission.fingerprint, submission.final = f"{state} {submission.id}", False


def _cover(session: Session, challenge: Challenge, run: Run) -> bool:
    """Bring its steps in line with the recordings. Says whether that made new work."""
    listed = _listing(session, store.target(session, challenge))
    its = (RunStep.submission_id == run.submission_id) & (RunStep.kind == "recording")
    covered, outdated, steps = set(), [], session.scalars(select(RunStep).where(its)).all()
    # A further set that came after a run had ended is for the entries that stand.
    stands = select(exists().where(Submission.id == run.submission_id, standing(challenge)))
    if challenge.sets and run.hypothesis and not session.scalar(stands):
        begun = {"", *(step.key.rpartition("/")[0] for step in steps)}
        listed = {key: each for key, each in listed.items() if key.rpartition("/")[0] in begun}
    for step in steps:
        # What is done stays, since the boards may still show the revision before.
        if step.key not in listed and step.state == "done":
            continue
        if step.key in listed and listed[step.key][1] <= step.seconds + LENGTH_TOLERANCE:
            covered.add(step.key)
        else:
            outdated.append(step.id)
    session.execute(delete(RunStep).where(RunStep.id.in_(outdated)))
    each = {"submission_id": run.submission_id, "kind": "recording", "due_at": clock.now()}
    fresh = [
        {**each, "key": key, "recording": name, "seconds": seconds}
        for key, (name, seconds, _) in listed.items()
        if key not in covered
    ]
    if fresh:
        session.execute(insert(RunStep), fresh)
    return bool(fresh)


def _add(session: Session, run: Run, kind: StepKind) -> None:
    session.flush()
    step = {"submission_id": run.submission_id, "kind": kind, "key": TRAINING_KEY * (kind == "train")}
    session.execute(insert(RunStep).values(**step, due_at=clock.now()))


def _rest_jobs(session: Session, of_runs: ColumnElement[bool]) -> None:
    jobs = select(Job.id).join(Run, Run.submission_id == Job.submission_id).where(of_runs)
    queue.finish(session, session.scalars(jobs).all())


def _listing(session: Session, revision: Revision) -> dict[str, tuple[str, float, str]]:
    """Each recording's name, seconds and split, by the key of its step."""
    return {
        name.casefold(): (name, ticks / SECOND, split)
        for split, recordings in store.recordings(session, revision).items()
        for name, ticks in zip(recordings.names, recordings.duration.tolist(), strict=True)
    }
