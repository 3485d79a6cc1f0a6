"""Work the queue of runs. Celery workers and the embedded server's threads both call `work`."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import OUTAGES
from app.core.settings import Settings
from app.models.challenges import Challenge
from app.models.runs import MachineSurvey, Run, RunStep
from app.services.access import lock_challenge
from app.services.jobs import leases
from app.services.runs import plan
from app.services.runs.worker import step_queue, steps
from app.services.runs.worker.machine import WorkerMachine
from app.services.runs.worker.preparation import Preparer
from app.services.runs.worker.step_queue import ClaimedStep, Interrupted
from app.services.runs.worker.steps import Recorder
from app.services.site import Site
from runner.outcomes import SandboxAway, SiteFault
from runner.slots import Slot
from scoring.core.problems import Refused

log = logging.getLogger(__name__)
# A cancelled run ends this soon.
_LONGEST_RENEWAL = 2


def work(
    site: Site, machine: WorkerMachine, folder: Path, should_stop: Callable[[], bool] = lambda: False
) -> None:
    """Do steps until there is none for this machine. A worker's slots share the `folder`."""
    preparer = Preparer(site, machine, folder)
    while not should_stop() and (claim := step_queue.claim(site, machine.name, should_stop)):
        # A pulse cannot renew the lease: pulling an image or writing a day of EEG gives none.
        with leases.renewing(partial(claim.renew, site), site.settings, _LONGEST_RENEWAL):
            record = _attempt(preparer, claim)
        _settle(site, claim, record, (clock.now() - claim.in_slot_since).total_seconds())


def _attempt(preparer: Preparer, claim: ClaimedStep) -> Recorder:
    machine = preparer.machine
    settings = preparer.site.settings
    if claim.attempt > settings.job_attempts:
        return partial(_fail, leases.ALWAYS_DIED, settings)
    try:
        slots = machine.slots_in(preparer.folder)
        with nullcontext(Slot()) if claim.kind == "join" else slots.take(claim.limits, claim.pulse) as slot:
            claim.in_slot_since = clock.now()
            record = steps.do(preparer, claim, slot)
        # Whatever is stopping the worker may have stopped the detector first.
        claim.pulse()
        return partial(_finish, record)
    except (Interrupted, *OUTAGES):
        return _give_back
    except SandboxAway as away:
        return partial(_wait, machine, str(away))
    except Exception as error:
        is_foreseen = isinstance(error, SiteFault | Refused | OSError)
        fields = {"submission": claim.submission_id, "step": claim.step, "attempt": claim.attempt}
        log.warning("A run's step failed: %s", error, exc_info=not is_foreseen, extra={"fields": fields})
        preparer.forget(claim.submission_id)
        return partial(_fail, str(error) if is_foreseen else f"{type(error).__name__}: {error}", settings)


def _finish(record: Recorder, session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
    leases.finish(session, RunStep, [step.id])
    record(session, challenge, run, step)


def _give_back(session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
    leases.give_back(session, RunStep, [step.id])


def _fail(
    error: str, settings: Settings, session: Session, challenge: Challenge, run: Run, step: RunStep
) -> None:
    """Record a fault of the site. After a step's last attempt, its run is given up."""
    leases.fail(step, error[:1000].replace("\0", "").encode(errors="replace").decode(), settings)
    if step.state == "failed":
        plan.stop(session, run, "failed")


def _wait(
    machine: WorkerMachine, reason: str, session: Session, challenge: Challenge, run: Run, step: RunStep
) -> None:
    """Give the step back. This machine takes no run that needs the sandbox until a survey finds it again."""
    leases.give_back(session, RunStep, [step.id])
    away = {"no_images" if run.image else "no_commands": reason}
    session.execute(update(MachineSurvey).filter_by(machine=machine.name).values(away))


def _settle(site: Site, claim: ClaimedStep, record: Recorder, slot_seconds: float) -> None:
    with site.database.writing() as session:
        # No board changes until it is scored.
        challenge = lock_challenge(session, Challenge.id == claim.challenge_id, outdates_caches=False)
        run = session.get(Run, claim.submission_id)
        # The challenge may have been cleared or deleted meanwhile.
        if not (challenge and run):
            return
        step_queue.charge(run, slot_seconds)
        if step := session.scalar(select(RunStep).where(claim.lease.still_held).with_for_update()):
            record(session, challenge, run, step)
