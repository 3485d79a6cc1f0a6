"""Work the queue of runs. Celery workers and the embedded server's threads both call `work`."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.database import OUTAGES
from app.models.challenges import Challenge
from app.models.runs import Run, RunStep
from app.services.access import lock_challenge
from app.services.runs import turns
from app.services.runs.host import Host
from app.services.runs.steps import Bench, Pulse, Recorder
from app.services.runs.turns import Claim
from app.services.site import Site
from runner.outcomes import SiteFault
from scoring.problems import Refused

log = logging.getLogger(__name__)
# A cancelled run ends this soon.
_LONGEST_RENEWAL = 2


class _Interrupted(Exception):
    """The worker is stopping, or the step is no longer its own."""


def work(site: Site, host: Host, should_stop: Callable[[], bool] = lambda: False) -> None:
    """Until there is no step for this machine."""
    with closing(Bench(site, host)) as bench:
        while not should_stop() and (claim := turns.claim(site, host.name)):
            with _leased(site, claim, should_stop) as pulse:
                result = _attempt(bench, claim, pulse)
            _settle(site, claim, result)


def _attempt(bench: Bench, claim: Claim, pulse: Pulse) -> Recorder | str | None:
    """What records the result, or the site's fault, or None if it was interrupted."""
    if claim.attempt > bench.site.settings.job_attempts:
        return "Its worker died on every attempt."
    fields = {"submission": claim.submission_id, "step": claim.step, "attempt": claim.attempt}
    try:
        record = bench.do(claim, pulse)
        # Whatever is stopping the worker may have stopped the detector first.
        pulse()
        return record
    except (_Interrupted, *OUTAGES):
        return None
    except Exception as error:
        is_foreseen = isinstance(error, SiteFault | Refused | OSError)
        log.warning("A run's step failed: %s", error, exc_info=not is_foreseen, extra={"fields": fields})
        # The fault may lie in what was kept, as when /tmp has been emptied.
        bench.close()
        return str(error) if is_foreseen else f"{type(error).__name__}: {error}"


def _settle(site: Site, claim: Claim, result: Recorder | str | None) -> None:
    with site.database.writing() as session:
        # No board changes until it is scored.
        challenge = lock_challenge(session, Challenge.id == claim.challenge_id, outdates_caches=False)
        step = _held(session, claim)
        if challenge is None or step is None:
            return
        if result is None:
            turns.give_back(step)
        elif isinstance(result, str):
            turns.fail(session, step, result, site.settings)
        else:
            turns.finish(step)
            result(session, challenge, session.get_one(Run, claim.submission_id), step)


def _held(session: Session, claim: Claim) -> RunStep | None:
    return session.scalar(select(RunStep).where(claim.still_held).with_for_update())


@contextmanager
def _leased(site: Site, claim: Claim, should_stop: Callable[[], bool]) -> Iterator[Pulse]:
    """A thread keeps the lease, since pulling an image or writing a day of EEG gives no pulse."""
    ended, lost = threading.Event(), threading.Event()

    def keep() -> None:
        while not ended.wait(min(site.settings.job_lease_seconds / 3, _LONGEST_RENEWAL)):
            with suppress(*OUTAGES):
                if not turns.renew(site, claim):
                    lost.set()

    def pulse() -> None:
        if lost.is_set() or should_stop():
            raise _Interrupted

    keeper = threading.Thread(target=keep, name="lease", daemon=True)
    keeper.start()
    try:
        yield pulse
    finally:
        ended.set()
        keeper.join()
