"""Who is next: teams take turns, a step each. A step is held under a lease, as a scoring job is."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Select, func, select, update
from sqlalchemy.orm import Session, aliased

from app.core import clock
from app.core.settings import Settings
from app.models.challenges import Challenge
from app.models.runs import Run, RunStep, StepKind, Survey
from app.models.submissions import Submission
from app.services.access import lock_challenge
from app.services.leaderboards.entries import IN_PLAY
from app.services.runs import plan
from app.services.site import Site

# A list of keys goes into a query, and databases limit its length.
_MOST_MISSING = 30_000


@dataclass(frozen=True)
class Claim:
    step: int
    lease: str
    kind: StepKind
    challenge_id: int
    submission_id: int
    attempt: int

    @property
    def still_held(self) -> ColumnElement[bool]:
        return (RunStep.id == self.step) & (RunStep.lease == self.lease)


def claim(site: Site, machine: str) -> Claim | None:
    """The next step that this machine has the EEG and the sandbox for."""
    while True:
        with site.database.reading() as session:
            found = _next(session, machine)
        if found is None:
            return None
        challenge_id, due_step = found
        with site.database.writing() as session:
            lock_challenge(session, Challenge.id == challenge_id, outdates_caches=False)
            if step := session.scalar(due_step.with_for_update(of=RunStep)):
                return _take(session, step, machine, site.settings)


def _next(session: Session, machine: str) -> tuple[int, Select[RunStep]] | None:
    other, its_run = aliased(Submission), aliased(Run)
    teams_turn = (
        select(func.max(its_run.turn))
        .join(other, other.id == its_run.submission_id)
        .where(other.team_id == Submission.team_id)
        .scalar_subquery()
    )
    # Within a team a new package goes first, so that its trial is answered at once. Then the oldest.
    waiting = (
        select(Run, Survey)
        .join(Submission, Submission.id == Run.submission_id)
        .join(Challenge, Challenge.id == Run.challenge_id)
        .join(Survey, (Survey.challenge_id == Challenge.id) & (Survey.revision == Challenge.target_revision))
        .where(Survey.machine == machine, Run.state == "running", IN_PLAY)
        .order_by(teams_turn, Run.turn > 0, Run.submission_id)
    )
    for run, survey in session.execute(waiting).all():
        if survey.why_unable(for_image=bool(run.image)) or len(survey.missing) > _MOST_MISSING:
            continue
        due_step = (
            select(RunStep)
            .join(Run)
            .where(RunStep.submission_id == run.submission_id, Run.state == "running")
            .where(
                RunStep.due_at <= clock.now(), RunStep.key.not_in(survey.missing) | (RunStep.kind == "join")
            )
            .order_by(RunStep.id)
            .limit(1)
        )
        if not survey.trial and _trial_is_elsewhere(session, run):
            due_step = due_step.where(RunStep.kind != "trial")
        if session.scalar(due_step):
            return run.challenge_id, due_step
    return None


def _trial_is_elsewhere(session: Session, run: Run) -> bool:
    """A machine without the trial recording would pass the step, and the team would lose its free try."""
    holders = select(Survey).where(Survey.challenge_id == run.challenge_id, Survey.trial.is_not(None))
    return any(
        each.is_alive and not each.why_unable(for_image=bool(run.image)) for each in session.scalars(holders)
    )


def _take(session: Session, step: RunStep, machine: str, settings: Settings) -> Claim:
    run = session.get_one(Run, step.submission_id)
    run.turn = session.scalars(select(func.max(Run.turn))).one() + 1
    step.state, step.machine, step.attempts = "running", machine, step.attempts + 1
    step.lease = lease = secrets.token_hex(8)
    step.due_at = clock.now() + timedelta(seconds=settings.job_lease_seconds)
    return Claim(step.id, lease, step.kind, run.challenge_id, run.submission_id, step.attempts)


def renew(site: Site, held: Claim) -> bool:
    """Says whether the step is still ours."""
    until = clock.now() + timedelta(seconds=site.settings.job_lease_seconds)
    with site.database.writing() as session:
        renewal = update(RunStep).where(held.still_held).values(due_at=until).returning(RunStep.id)
        return session.scalar(renewal) is not None


def give_back(step: RunStep) -> None:
    """At no cost in attempts: the worker was asked to stop."""
    step.state, step.lease, step.due_at, step.attempts = "queued", None, clock.now(), step.attempts - 1


def finish(step: RunStep) -> None:
    step.state, step.lease, step.due_at, step.error = "done", None, None, None


def fail(session: Session, step: RunStep, error: str, settings: Settings) -> None:
    """The site's fault. Try again after a pause that doubles, or give the run up after the last attempt."""
    step.lease, step.error = None, error[:1000].replace("\0", "").encode(errors="replace").decode()
    if step.attempts >= settings.job_attempts:
        step.state, step.due_at = "failed", None
        plan.stop(session, session.get_one(Run, step.submission_id), "failed")
    else:
        pause = settings.job_retry_seconds * 2 ** (step.attempts - 1)
        step.state, step.due_at = "queued", clock.now() + timedelta(seconds=pause)
