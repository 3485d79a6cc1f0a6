"""A thread keeps a step's lease, since pulling an image or writing a day of EEG gives no pulse."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy import update

from app.core import clock
from app.core.database import OUTAGES
from app.models.runs import RunStep
from app.services.runs.worker.step_queue import Claim
from app.services.site import Site

# A cancelled run ends this soon.
_LONGEST_RENEWAL = 2


class Interrupted(Exception):
    """The worker is stopping, the step is no longer its own, or its EEG is being replaced."""


@dataclass
class Lease:
    """`status` is how far the step has come. It is stored with each renewal."""

    claim: Claim
    should_stop: Callable[[], bool] = lambda: False
    status: str | None = None
    in_slot_since: datetime = field(default_factory=clock.now)
    is_lost: bool = False

    def pulse(self) -> None:
        if self.is_lost or self.should_stop():
            raise Interrupted

    def renew(self, site: Site) -> None:
        until = clock.now() + timedelta(seconds=site.settings.job_lease_seconds)
        renewal = update(RunStep).where(self.claim.still_held).values(due_at=until)
        if self.status is not None:
            renewal = renewal.values(detail=self.status)
        with site.database.writing() as session:
            self.is_lost = session.scalar(renewal.returning(RunStep.id)) is None


@contextmanager
def leased(site: Site, claim: Claim, should_stop: Callable[[], bool]) -> Iterator[Lease]:
    lease, ended = Lease(claim, should_stop), threading.Event()

    def keep() -> None:
        while not ended.wait(min(site.settings.job_lease_seconds / 3, _LONGEST_RENEWAL)):
            with suppress(*OUTAGES):
                lease.renew(site)

    keeper = threading.Thread(target=keep, name="lease", daemon=True)
    keeper.start()
    try:
        yield lease
    finally:
        ended.set()
        keeper.join()
