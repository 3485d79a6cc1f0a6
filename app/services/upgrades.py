"""What exists only for the data of an earlier release. A site that this release began needs none of it.

One more piece lies in `runs/worker/eeg_versions.py`, since it has to wait until a machine has read its EEG.
"""

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.jobs import Job, Priority
from app.models.leaderboards import BoardStatistics
from app.models.references import Revision
from app.models.runs import Run, RunStep
from app.models.storage import SiteValue
from app.models.submissions import Result, Submission
from app.services.access import Visit, lock_challenge
from app.services.jobs import queue
from app.services.leaderboards import intervals, standings
from app.services.leaderboards.entries import IN_PLAY
from app.services.references import coverage, store
from app.services.revisions.rescoring import describe
from app.services.runs import organizer_actions, plan, speed_and_memory
from app.services.runs.recordings_to_run import Wanted, note_gaps
from app.services.storage.parsing import load_hypothesis
from runner.outcomes import Cause

# Only 0.2.0 left `measured_by` null. It may itself have caused these failures: see docs/upgrading.md.
_DOUBTFUL = (
    RunStep.measured_by.is_(None)
    & (RunStep.state == "done")
    & (RunStep.cause.in_((Cause.MEMORY, Cause.TIME)) | RunStep.cause.is_not(None) & Run.image.is_not(None))
)
# Set by the migration of a site that has streamed entries.
_OLD_DELAYS = "old delays"


def catch_up(session: Session) -> None:
    """Work out what an earlier release did not store. Every start calls this, after the migrations."""
    _fill_in_revisions(session)
    _renew_delays(session)
    _renew_standings(session)
    _fill_in_gaps(session)


def _fill_in_gaps(session: Session) -> None:
    """Note the gaps of runs that have none stored, and renew the figures of those with an unmeasured step."""
    unknown = Run.hypothesis.is_not(None) & Run.unscored_sets.is_(None)
    unmeasured = exists().where(RunStep.submission_id == Run.submission_id, RunStep.measured_by == "")
    for number in sorted(set(session.scalars(select(Run.challenge_id).where(unknown)))):
        challenge = lock_challenge(session, Challenge.id == number)
        assert challenge is not None
        wanted = Wanted.of(session, challenge)
        runs = select(Run, unmeasured).where(Run.challenge_id == number, unknown)
        for run, has_wrong_figures in session.execute(runs).all():
            note_gaps(session, run, wanted)
            if has_wrong_figures:
                speed_and_memory.renew(session, run, wanted)


def doubtful_runs(visit: Visit) -> list[Run]:
    """The runs with a failure that 0.2.0 recorded and may have caused."""
    visit.require_organizer()
    ours = (Run.challenge_id == visit.challenge.id) & (Run.state != "cancelled")
    has_one = exists().where(RunStep.submission_id == Run.submission_id, plan.NEWEST, _DOUBTFUL)
    query = select(Run).join(Submission).where(ours, IN_PLAY, has_one)
    return list(visit.session.scalars(query.order_by(Run.submission_id)))


def rerun_doubtful(visit: Visit) -> list[int]:
    """Run again only the steps whose failure 0.2.0 may have caused, under the limits that each run had."""
    runs = doubtful_runs(visit)
    reason = "An earlier release may have caused a failure."
    for run in runs:
        plan.repeat(visit.session, run, _DOUBTFUL)
        organizer_actions.rerun_in_part(visit, run, reason, only_failed=True)
    return [run.submission_id for run in runs]


def _fill_in_revisions(session: Session) -> None:
    """Work out the baselines, standings and digests that the first release did not store."""
    lacking = select(Revision.challenge_id).where(Revision.flags_everything.is_(None)).distinct()
    for number in sorted(session.scalars(lacking)):
        challenge = lock_challenge(session, Challenge.id == number)
        assert challenge is not None
        history = session.scalars(
            select(Revision).filter_by(challenge_id=number).order_by(Revision.number)
        ).all()
        for at, revision in enumerate(history):
            revision.flags_everything = revision.flags_everything or {}
            if revision.number in (challenge.live_revision, challenge.target_revision):
                describe(session, revision, history[:at])
        standings.rebuild(session, challenge)
        standings.ask_for_intervals(session, number)
        # For the digests that reveal copies.
        queue.requeue(
            session,
            (Job.challenge_id == number) & Job.submission_id.is_not(None) & (Job.state == "done"),
            Priority.RESCORE,
        )


def _renew_delays(session: Session) -> None:
    """Work out streamed entries' delays again: an earlier release counted flags before a seizure."""
    if not session.scalar(delete(SiteValue).filter_by(name=_OLD_DELAYS).returning(SiteValue.name)):
        return
    streamed = select(Submission).filter_by(mode="stream").order_by(Submission.challenge_id)
    for entry in session.scalars(streamed).all():
        challenge = lock_challenge(session, Challenge.id == entry.challenge_id)
        assert challenge is not None
        shown = (Result.submission_id == entry.id) & (Result.revision >= challenge.live_revision)
        for result in session.scalars(select(Result).where(shown)).all():
            revision = store.revision(session, challenge, result.revision)
            reference = store.references(session, revision)[result.split]
            hypothesis = load_hypothesis(session, revision.task, entry)
            if detectors := revision.task.detectors:
                result.delay = detectors.alarm_delay(reference, hypothesis, revision.rules, entry.threshold)


def _renew_standings(session: Session) -> None:
    """Rank again where an earlier release let incomplete files stand, or tied too many with the leader."""
    unknown = select(Challenge.id).where(Challenge.incomplete_revisions.is_(None)).order_by(Challenge.id)
    for number in session.scalars(unknown).all():
        challenge = lock_challenge(session, Challenge.id == number)
        assert challenge is not None
        challenge.incomplete_revisions = coverage.incomplete_revisions(session, challenge)
        if challenge.incomplete_revisions:
            standings.update(session, challenge)
        for stored in session.scalars(select(BoardStatistics).filter_by(challenge_id=number)).all():
            # Any other is about to be worked out again.
            if stored.computed_for == challenge.board_changes.get(stored.split, 0):
                keys, rules = stored.score_keys, store.live(session, challenge).rules
                spread = intervals.compute(keys, intervals.packed_tallies(session, keys), rules)
                stored.statistics = {"entries": spread.entries}
