"""What is left to do in a run: its trial and its training, then each recording, then the join of their rows.

An entry's detections come from its *kept* steps. A further run adds steps beside those, and only its join
puts them in their place. So to give that run up is to delete its steps.

Whoever calls these holds the challenge's lock.
"""

from sqlalchemy import ColumnElement, delete, exists, insert, select, update
from sqlalchemy.orm import Session, aliased

from app.core import clock
from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.runs import TRAINING_KEY, PastRerun, Run, RunState, RunStep, StepKind
from app.models.submissions import Submission
from app.services.jobs import leases, queue
from app.services.leaderboards.entries import IN_PLAY, standing
from app.services.runs import speed_and_memory
from app.services.runs.recordings_to_run import Wanted, note_gaps, recording_steps
from runner.manifest import Manifest
from scoring.core.splits import set_of

# A failed run is owed too: the fault was ours.
UNFINISHED = Run.state.in_(("running", "failed"))
_newer = aliased(RunStep)
# This matches every step except a kept one that a newer step is to replace.
NEWEST = ~RunStep.is_kept | ~exists().where(
    _newer.submission_id == RunStep.submission_id,
    _newer.kind == RunStep.kind,
    _newer.key == RunStep.key,
    ~_newer.is_kept,
)
# Databases limit the length of a list in a query.
_KEYS_IN_A_QUERY = 10_000
_ON_PRESENT_EEG = "The detector was run again on the EEG as it is now."


def owed(challenge: Challenge) -> ColumnElement[bool]:
    """The runs that a freeze has to wait for."""
    return (Run.challenge_id == challenge.id) & UNFINISHED & (Run.submission_id == Submission.id) & IN_PLAY


def under_way(run: Run) -> ColumnElement[bool]:
    """A run's steps that no join has taken in yet."""
    return (RunStep.submission_id == run.submission_id) & ~RunStep.is_kept


def begin(session: Session, challenge: Challenge, submission: Submission, manifest: Manifest) -> None:
    """Make the run of a submission that has just got its job, and queue its first step."""
    run = Run(submission_id=submission.id, challenge_id=challenge.id, limits=challenge.limits)
    run.state, run.image, submission.mode = "running", manifest.image, manifest.mode
    run.trains = bool(manifest.train)
    session.add(run)
    resume(session, challenge, run)


def resume(session: Session, challenge: Challenge, run: Run) -> None:
    """Let a run go on from where it is, with fresh attempts at the steps that the site gave up on.

    An entry that has a score keeps it meanwhile.
    """
    submission = session.get_one(Submission, run.submission_id)
    run.state, run.reason = "running", None
    submission.status = "scored" if submission.status == "scored" else "running"
    # A job that is left to run scores the detections that the entry has, which are whole for the live boards.
    if submission.status != "scored" or challenge.live_revision != challenge.target_revision:
        rest_jobs(session, Run.submission_id == run.submission_id)
    session.execute(delete(RunStep).where(under_way(run), RunStep.kind == "join"))
    if run.hypothesis:
        session.execute(delete(RunStep).where(under_way(run), RunStep.kind == "train", RunStep.cause != ""))
    fresh = {"state": "queued", "attempts": 0, "due_at": clock.now(), "error": None}
    session.execute(update(RunStep).where(under_way(run), RunStep.state == "failed").values(fresh))
    if has_reached_the_recordings(session, run):
        _cover(session, challenge, run)
    advance(session, challenge, run)


def has_reached_the_recordings(session: Session, run: Run) -> bool:
    begun = exists().where(under_way(run), RunStep.kind == "recording")
    return bool(run.hypothesis or session.scalar(select(begun)))


def advance(session: Session, challenge: Challenge, run: Run) -> None:
    """Queue whatever comes next in a run, if none of its steps is open."""
    if session.scalar(select(exists().where(under_way(run), RunStep.state != "done"))):
        return
    # Private training data is held out, so the trial comes before it.
    first: list[StepKind] = ["train", "trial"] if challenge.shares_training_data else ["trial", "train"]
    done = set(session.scalars(select(RunStep.kind).where(under_way(run), RunStep.kind.in_(first))))
    owing = [kind for kind in first if kind not in done and (run.trains or kind == "trial")]
    if owing and not run.hypothesis:
        add(session, run, owing[0])
    elif _cover(session, challenge, run):
        return
    elif run.rerun or not run.hypothesis or session.scalar(select(exists().where(under_way(run)))):
        add(session, run, "join")
    else:
        # All that it was to run on has gone, so its detections stay as they are.
        _score(session, run)


def add(session: Session, run: Run, kind: StepKind) -> None:
    session.flush()
    step = {"submission_id": run.submission_id, "kind": kind, "key": TRAINING_KEY if kind == "train" else ""}
    session.execute(insert(RunStep).values(**step, due_at=clock.now()))


def repeat(session: Session, run: Run, which: ColumnElement[bool]) -> int:
    """Queue new steps for those that match, and give their number. One that is running loses its result."""
    matching = select(RunStep.kind, RunStep.key, RunStep.recording, RunStep.seconds).join(Run)
    its = (RunStep.submission_id == run.submission_id) & NEWEST & which
    steps = session.execute(matching.where(its).order_by(RunStep.id)).mappings().all()
    replaced = select(RunStep.id).join(Run).where(under_way(run), which)
    session.execute(delete(RunStep).where(RunStep.id.in_(session.scalars(replaced).all())))
    if steps:
        each = {"submission_id": run.submission_id, "due_at": clock.now()}
        session.execute(insert(RunStep), [{**each, **step} for step in steps])
    return len(steps)


def model_to_run_with(session: Session, run: Run) -> str | None:
    """The model that the run under way has trained, or else the one that made the entry's detections."""
    return session.scalar(select(RunStep.model).where(under_way(run), RunStep.kind == "train")) or run.model


def answering(run: Run) -> ColumnElement[bool]:
    """The steps on recordings whose rows the next join takes."""
    its = (RunStep.submission_id == run.submission_id) & (RunStep.kind == "recording") & NEWEST
    if run.is_whole_rerun:
        return its & ~RunStep.is_kept
    # Under other limits, an earlier failure says nothing.
    return its & (~RunStep.is_kept | RunStep.cause.is_(None)) if run.limits_in_force != run.limits else its


def complete(session: Session, challenge: Challenge, run: Run) -> None:
    """At the join, the new steps, model, limits and figures replace the old ones together."""
    wanted, its = Wanted.of(session, challenge), RunStep.submission_id == run.submission_id
    if run.rerun and run.hypothesis:
        keys = recording_steps(session, run, is_kept=False).keys() & wanted.recordings.keys()
        past = PastRerun(
            reason=run.rerun["reason"],
            splits=sorted({wanted.recordings[key].split for key in keys}),
            revisions=[challenge.live_revision, challenge.target_revision],
        )
        run.past_reruns = [*run.past_reruns, past]
    replaced = ~NEWEST | (RunStep.kind == "join") | ((RunStep.kind == "recording") & ~answering(run))
    run.model, run.limits, run.rerun = model_to_run_with(session, run), run.limits_in_force, None
    session.execute(delete(RunStep).where(its, replaced))
    session.execute(update(RunStep).where(under_way(run)).values(is_kept=True))
    note_gaps(session, run, wanted, cancelled=())
    speed_and_memory.renew(session, run, wanted)
    _score(session, run)


def keep_detections(session: Session, challenge: Challenge, run: Run, reason: str) -> None:
    """Give up a further run. Only the messages of a training that failed stay, until the next."""
    begun = {set_of(key) for key in recording_steps(session, run, is_kept=False)}
    cancelled = begun | run.cancelled_sets
    session.execute(
        delete(RunStep).where(under_way(run), RunStep.cause.is_(None) | (RunStep.kind != "train"))
    )
    run.rerun, wanted = None, Wanted.of(session, challenge)
    note_gaps(session, run, wanted, cancelled)
    speed_and_memory.renew(session, run, wanted)
    _score(session, run)
    run.reason = f"{reason} The entry keeps the detections that it had."


def stop(
    session: Session, run: Run, state: RunState, reason: str | None = None, *, is_free: bool = True
) -> None:
    """End a run without a result. An entry that is already ranked keeps its place."""
    submission = session.get_one(Submission, run.submission_id)
    run.state, run.reason = state, reason
    if submission.status != "scored" and state == "failed":
        submission.fail_on_our_side()
    elif submission.status != "scored":
        submission.status, submission.charge = "failed", "refunded" if is_free else submission.charge
    if state != "failed":
        session.execute(delete(RunStep).where(under_way(run), RunStep.state != "done"))
        # Sent again, the package is a new submission, and pays like one.
        submission.fingerprint, submission.final = f"{state} {submission.id}", False


def rest_jobs(session: Session, of_runs: ColumnElement[bool]) -> None:
    """Take these runs' scoring jobs off the queue, since their entries are scored when the runs end."""
    jobs = select(Job.id).join(Run, Run.submission_id == Job.submission_id).where(of_runs)
    leases.finish(session, Job, session.scalars(jobs).all())


def _score(session: Session, run: Run) -> None:
    """End a run and queue its entry for scoring. From here on it is an upload like any other."""
    submission = session.get_one(Submission, run.submission_id)
    run.state = "done"
    if run.has_a_tag:
        # The tag may name another image by the time that the same file is sent again.
        submission.fingerprint = f"pinned {submission.id}"
    submission.status = "scored" if submission.status == "scored" else "queued"
    queue.requeue(session, Job.submission_id == submission.id, Priority.UPLOAD)


def _cover(session: Session, challenge: Challenge, run: Run) -> bool:
    """Bring a run's steps in line with the recordings and their files. Says whether that made new work.

    Every further run takes in the files that have changed, so that no entry mixes versions of the EEG.
    """
    wanted = Wanted.of(session, challenge)
    kept, new = (recording_steps(session, run, is_kept=is_kept) for is_kept in (True, False))
    due = [key for key in wanted.recordings if wanted.can_run(key)]
    # A further set that came after a run had ended is for the entries that stand.
    stands = select(exists().where(Submission.id == run.submission_id, standing(challenge)))
    if challenge.sets_with_eeg and run.hypothesis and not session.scalar(stands):
        begun = {"", *map(set_of, (*kept, *new))}
        due = [key for key in due if set_of(key) in begun]
    # What is done stays though its recording has gone, since the boards may still show the revision before.
    outdated = [
        key
        for key, step in new.items()
        if (key in wanted.recordings and wanted.gap(key, step))
        or (step.state != "done" and not wanted.can_run(key))
    ]
    for at in range(0, len(outdated), _KEYS_IN_A_QUERY):
        numbers = [new.pop(key).id for key in outdated[at : at + _KEYS_IN_A_QUERY]]
        session.execute(delete(RunStep).where(RunStep.id.in_(numbers)))
    counting = set(session.scalars(select(RunStep.key).where(answering(run))))
    answers = {key: step for key, step in (kept | new).items() if key in counting}
    gaps = {key: gap for key in due if (gap := wanted.gap(key, answers.get(key)))}
    if not run.rerun and set(gaps.values()) - {"lacking"}:
        run.rerun = {"reason": _ON_PRESENT_EEG, "limits": None, "is_whole": False}
    each = {"submission_id": run.submission_id, "kind": "recording", "due_at": clock.now()}
    fresh = [
        {**each, "key": key, "recording": name, "seconds": seconds}
        for key in gaps
        for name, seconds, _ in [wanted.recordings[key]]
    ]
    if fresh:
        session.execute(insert(RunStep), fresh)
    return bool(fresh)
