"""How runs follow their challenge: its recordings, its limits, its boards and the EEG of its further sets.

Whoever calls these holds the challenge's lock.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.runs import MachineSurvey, Run, RunStep
from app.models.submissions import Submission
from app.services.leaderboards.entries import standing
from app.services.references import store
from app.services.runs import plan, speed_and_memory
from app.services.runs.recordings_to_run import Wanted, listing, note_gaps
from scoring.core.splits import set_of

_HAS_DETECTIONS = Run.hypothesis.is_not(None)
_IS_PAST_ITS_TRIAL = _HAS_DETECTIONS | exists().where(
    RunStep.submission_id == Run.submission_id, RunStep.kind.in_(("recording", "join"))
)


def follow_revision(session: Session, challenge: Challenge) -> None:
    """Run each detector on the recordings that a revision adds or lengthens."""
    before, after = (
        listing(session, store.revision(session, challenge, number))
        for number in (challenge.target_revision - 1, challenge.target_revision)
    )
    plan.rest_jobs(session, (Run.challenge_id == challenge.id) & plan.UNFINISHED)
    if before == after:
        # No run may stir: whether a push changed the blind labels is itself a secret.
        return
    # A set's new recordings are taken to be there until the next survey says otherwise, if one is to come.
    changed = {set_of(key) for key, _ in after.items() - before.items()}
    known = set(challenge.sets_with_eeg)
    expected = (
        known | changed if any(each.has_folder for each in _alive(session, challenge)) else known - changed
    )
    challenge.sets_with_eeg = sorted(expected & set(map(set_of, after)) - {""})
    wanted = Wanted.of(session, challenge)
    for run in _runs(session, challenge, _IS_PAST_ITS_TRIAL & (plan.UNFINISHED | (Run.state == "done"))):
        if run.hypothesis:
            note_gaps(session, run, wanted)
            # Recordings may have gone, or moved to another split.
            speed_and_memory.renew(session, run, wanted)
        # The revision may be what mends a failed run: a wrong length, or a recording without a file.
        if run.state != "done" or "lacking" in (run.gaps or ()):
            plan.resume(session, challenge, run)
    follow_standings(session, challenge)


def follow_surveys(session: Session, challenge: Challenge) -> None:
    """Note which further sets the machines have all the EEG of. Only those are run, or waited for."""
    if not challenge.sets:
        return
    alive = _alive(session, challenge)
    if not alive or any(survey.revision != challenge.target_revision for survey in alive):
        return
    missing = set.intersection(*(set(survey.missing) for survey in alive))
    listed = store.target(session, challenge).versions.keys() & challenge.sets.keys()
    whole = sorted(listed - set(map(set_of, missing)))
    if whole != challenge.sets_with_eeg:
        challenge.sets_with_eeg = whole
        # The table of data sets says why a score is absent.
        challenge.stamp += 1
        wanted = Wanted.of(session, challenge)
        for run in _runs(session, challenge, _HAS_DETECTIONS):
            note_gaps(session, run, wanted)
        for run in _runs(session, challenge, _IS_PAST_ITS_TRIAL & plan.UNFINISHED):
            plan.resume(session, challenge, run)
    follow_standings(session, challenge)


def follow_standings(session: Session, challenge: Challenge, team_id: int | None = None) -> None:
    """Run a detector that has come to stand on the further sets that it was spared."""
    if not challenge.sets_with_eeg:
        return
    ended = (Run.state == "done") & standing(challenge)
    for run in _runs(session, challenge, ended & (Submission.team_id == team_id) if team_id else ended):
        if any((run.unscored_sets or {}).get(name) == "unrun" for name in challenge.sets_with_eeg):
            plan.resume(session, challenge, run)


def follow_limits(session: Session, challenge: Challenge) -> None:
    """Give the challenge's present limits to each run or rerun that has not started."""
    has_started = exists().where(
        RunStep.submission_id == Run.submission_id, ~RunStep.is_kept, RunStep.state.in_(("running", "done"))
    )
    for run in _runs(session, challenge, plan.UNFINISHED & ~has_started):
        if run.rerun and run.rerun["limits"] is not None:
            run.rerun = {**run.rerun, "limits": challenge.limits}
        elif not run.hypothesis:
            run.limits = challenge.limits


def follow_files(session: Session, challenge: Challenge, keys: Collection[str]) -> None:
    """Note that these recordings' files have changed. A run that has ended is left for an organizer."""
    wanted = Wanted.of(session, challenge)
    ran_on_them = exists().where(RunStep.submission_id == Run.submission_id, RunStep.key.in_(keys))
    for run in _runs(session, challenge, ran_on_them):
        if run.hypothesis:
            note_gaps(session, run, wanted)
        if run.state == "running":
            plan.resume(session, challenge, run)


def _alive(session: Session, challenge: Challenge) -> list[MachineSurvey]:
    surveys = session.scalars(select(MachineSurvey).filter_by(challenge_id=challenge.id))
    return [survey for survey in surveys if survey.is_alive]


def _runs(session: Session, challenge: Challenge, which: ColumnElement[bool]) -> Sequence[Run]:
    ours = select(Run).join(Submission).where(Run.challenge_id == challenge.id, which)
    return session.scalars(ours.order_by(Run.submission_id)).all()
