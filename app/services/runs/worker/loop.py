"""Work the queue of runs. Celery workers and the embedded server's threads both call `work`."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import OUTAGES
from app.models.challenges import Challenge
from app.models.runs import Run, RunStep
from app.services.access import lock_challenge
from app.services.runs.leases import Interrupted, Lease, leased
from app.services.runs.worker import step_queue as turns
from app.services.runs.worker import steps
from app.services.runs.worker.machine import WorkerMachine
from app.services.runs.worker.preparation import Preparer
from app.services.runs.worker.step_queue import Claim
from app.services.runs.worker.steps import Recorder
from app.services.runs.worker.survey import note_away
from app.services.site import Site
from runner.outcomes import SandboxAway, SiteFault
from runner.slots import Slot
from scoring.core.problems import Refused

log = logging.getLogger(__name__)


def work(
    site: Site, machine: WorkerMachine, folder: Path, should_stop: Callable[[], bool] = lambda: False
) -> None:
    """Until there is no step for this machine. A worker's slots share the `folder`."""
    preparer = Preparer(site, machine, folder)
    while not should_stop() and (claim := turns.claim(site, machine.name)):
        with leased(site, claim, should_stop) as lease:
            record = _attempt(preparer, lease)
        _settle(site, claim, record, (clock.now() - lease.in_slot_since).total_seconds())


def _attempt(preparer: Preparer, lease: Lease) -> Recorder:
    claim, machine = lease.claim, preparer.machine
    failure = partial(_failure, preparer.site)
    if claim.attempt > preparer.site.settings.job_attempts:
        return failure("Its worker died on every attempt.")
    try:
        slots = machine.slots_in(preparer.folder)
        with nullcontext(Slot()) if claim.kind == "join" else slots.take(claim.limits, lease.pulse) as slot:
            lease.in_slot_since = clock.now()
            record = steps.do(preparer, lease, slot)
        # Whatever is stopping the worker may have stopped the detector first.
        lease.pulse()
        return partial(_finish, record)
    except (Interrupted, *OUTAGES):
        return lambda session, challenge, run, step: turns.give_back(step)
    except SandboxAway as away:
        return partial(_wait, machine, str(away))
    except Exception as error:
        is_foreseen = isinstance(error, SiteFault | Refused | OSError)
        fields = {"submission": claim.submission_id, "step": claim.step, "attempt": claim.attempt}
        log.warning("A run's step failed: %s", error, exc_info=not is_foreseen, extra={"fields": fields})
        preparer.forget(claim.submission_id)
        return failure(str(error) if is_foreseen else f"{type(error).__name__}: {error}")


def _finish(record: Recorder, session: Session, challenge: Challenge, run: Run, step: RunStep) -> None:
    turns.finish(step)
    record(session, challenge, run, step)


def _failure(site: Site, error: str) -> Recorder:
    return lambda session, challenge, run, step: turns.fail(session, step, error, site.settings)


def _wait(
    machine: WorkerMachine, reason: str, session: Session, challenge: Challenge, run: Run, step: RunStep
) -> None:
    turns.give_back(step)
    note_away(session, machine, run, reason)


def _settle(site: Site, claim: Claim, record: Recorder, slot_seconds: float) -> None:
    with site.database.writing() as session:
        # No board changes until it is scored.
        challenge = lock_challenge(session, Challenge.id == claim.challenge_id, outdates_caches=False)
        run = session.get_one(Run, claim.submission_id)
        turns.charge(run, slot_seconds)
        step = session.scalar(select(RunStep).where(claim.still_held).with_for_update())
        if challenge and step:
            record(session, challenge, run, step)
