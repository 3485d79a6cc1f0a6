"""The queue of runs is the `run_steps` table. A machine claims a step from it, and holds it under a lease.

The team that holds the fewest slots is next, and of those the one with least slot time lately.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Select, exists, func, select
from sqlalchemy.orm import Session, aliased

from app.core import clock
from app.core.database import OUTAGES
from app.core.settings import Settings
from app.models.challenges import Challenge
from app.models.runs import COPY_DIFFERS, EegFile, MachineSurvey, Run, RunStep, StepKind
from app.models.submissions import Submission
from app.services.access import lock_challenge
from app.services.jobs import leases
from app.services.jobs.leases import Lease
from app.services.leaderboards.entries import IN_PLAY
from app.services.references import store
from app.services.site import Site
from runner.limits import RunLimits

# A list of keys goes into a query, and databases limit its length.
_MOST_MISSING = 30_000
# Slot time counts half after this long, and is forgotten after a day.
_HALF_LIFE, _REMEMBERED = timedelta(hours=1), timedelta(days=1)


class Interrupted(Exception):
    """The worker is stopping, the step is no longer its own, or its EEG is being replaced."""


@dataclass
class ClaimedStep:
    """A step in a worker's hands. Its `status` says how far it has come, and is stored with each renewal."""

    step: int
    lease: Lease
    kind: StepKind
    challenge_id: int
    submission_id: int
    attempt: int
    limits: RunLimits
    should_stop: Callable[[], bool]
    status: str | None = None
    in_slot_since: datetime = field(default_factory=clock.now)
    is_lost: bool = False

    def pulse(self) -> None:
        """Raise `Interrupted` if work on the step should end. Whatever takes long calls this often."""
        if self.is_lost or self.should_stop():
            raise Interrupted

    def renew(self, site: Site) -> None:
        with suppress(*OUTAGES):
            self.is_lost = not self.lease.renew(
                site, None if self.status is None else {"detail": self.status}
            )


def claim(site: Site, machine: str, should_stop: Callable[[], bool] = lambda: False) -> ClaimedStep | None:
    """Take the next step that this machine has the EEG and the sandbox for."""
    while True:
        with site.database.reading() as session:
            held = _slots_held(session)
            found = _next(session, machine, held)
        if found is None:
            return None
        challenge_id, team, due_step = found
        with site.database.writing() as session:
            lock_challenge(session, Challenge.id == challenge_id, outdates_caches=False)
            # Another slot may have chosen the same team at the same moment.
            is_still_next = _slots_held(session)[team] <= held[team]
            if is_still_next and (step := session.scalar(due_step.with_for_update(of=RunStep))):
                return _take(session, step, machine, site.settings, should_stop)


def _slots_held(session: Session) -> Counter[int]:
    running = select(Submission.team_id).join(RunStep, RunStep.submission_id == Submission.id)
    return Counter(session.scalars(running.where(RunStep.state == "running", RunStep.due_at > clock.now())))


def _recent_use(session: Session) -> dict[int, tuple[float, int]]:
    """Each team's recent slot time, and its latest turn."""
    use: dict[int, tuple[float, int]] = defaultdict(lambda: (0, 0))
    recent = select(Submission.team_id, Run.slot_seconds, Run.slot_at, Run.turn).join(Run)
    for team, seconds, at, turn in session.execute(recent.where(Run.slot_at > clock.now() - _REMEMBERED)):
        use[team] = use[team][0] + _aged(seconds, at), max(use[team][1], turn)
    return use


def _aged(seconds: float, at: datetime | None) -> float:
    return seconds * float(0.5 ** ((clock.now() - at) / _HALF_LIFE)) if at else 0


def charge(run: Run, seconds: float) -> None:
    run.slot_seconds, run.slot_at = _aged(run.slot_seconds, run.slot_at) + seconds, clock.now()


def _next(session: Session, machine: str, held: Counter[int]) -> tuple[int, int, Select[RunStep]] | None:
    # Within a team a new package goes first, so that its trial is answered at once. Then the oldest.
    waiting = session.execute(
        select(Run, MachineSurvey, Submission.team_id, Challenge.sets_with_eeg)
        .join(Submission, Submission.id == Run.submission_id)
        .join(Challenge, Challenge.id == Run.challenge_id)
        .join(
            MachineSurvey,
            (MachineSurvey.challenge_id == Challenge.id)
            & (MachineSurvey.revision == Challenge.target_revision),
        )
        .where(MachineSurvey.machine == machine, MachineSurvey.has_folder, Run.state == "running", IN_PLAY)
        # While every reference is removed, there is nothing to run on.
        .where(store.HAS_REFERENCE)
        .order_by(Run.turn > 0, Run.submission_id)
    ).all()
    use = _recent_use(session) if waiting else {}
    for run, survey, team, sets in sorted(waiting, key=lambda row: (held[row.team_id], use[row.team_id])):
        missing = survey.missing_of(sets)
        if survey.why_unable_to_run(run) or len(missing) > _MOST_MISSING:
            continue
        due_step = (
            select(RunStep)
            .join(Run)
            .where(RunStep.submission_id == run.submission_id, Run.state == "running")
            .where(RunStep.due_at <= clock.now(), RunStep.key.not_in(missing) | (RunStep.kind == "join"))
            .where(~_holds_another_version(run, machine))
            .order_by(RunStep.id)
            .limit(1)
        )
        if run.trains:
            # Recordings that are run again wait for the new model.
            training = aliased(RunStep)
            is_untrained = exists().where(
                training.submission_id == run.submission_id,
                training.kind == "train",
                training.state != "done",
            )
            due_step = due_step.where((RunStep.kind != "recording") | ~is_untrained)
        if not survey.trial and _trial_is_elsewhere(session, run):
            due_step = due_step.where(RunStep.kind != "trial")
        if session.scalar(due_step):
            return run.challenge_id, team, due_step
    return None


def _holds_another_version(run: Run, machine: str) -> ColumnElement[bool]:
    mine = (EegFile.challenge_id == run.challenge_id) & (EegFile.machine == machine)
    return exists().where(mine, EegFile.key == RunStep.key, COPY_DIFFERS)


def _trial_is_elsewhere(session: Session, run: Run) -> bool:
    """Whether a machine with the trial recording can do this run. One without would waste the free try."""
    holders = select(MachineSurvey).where(
        MachineSurvey.challenge_id == run.challenge_id, MachineSurvey.trial.is_not(None)
    )
    return any(each.is_alive and not each.why_unable_to_run(run) for each in session.scalars(holders))


def _take(
    session: Session, step: RunStep, machine: str, settings: Settings, should_stop: Callable[[], bool]
) -> ClaimedStep:
    run = session.get_one(Run, step.submission_id)
    run.turn = session.scalars(select(func.max(Run.turn))).one() + 1
    charge(run, 0)
    step.begun_at = clock.now()
    step.machine = machine
    lease = leases.take(session, RunStep, [step.id], settings)
    limits = RunLimits(**run.limits_in_force)
    return ClaimedStep(
        step.id, lease, step.kind, run.challenge_id, run.submission_id, step.attempts, limits, should_stop
    )
