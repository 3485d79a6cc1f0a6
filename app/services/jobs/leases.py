"""The lease under which a worker holds rows of either queue: scoring jobs, or the steps of runs.

A row may be taken once its `due_at` has passed. To take it is to write a token into `lease` and the lease's
end into `due_at`, so the row of a dead worker comes due again by itself. Only the holder of the token may
record a result.
"""

import math
import secrets
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from app.core import clock
from app.core.settings import Settings
from app.models.jobs import Job
from app.models.runs import RunStep
from app.services.site import Site

QueueTable = type[Job] | type[RunStep]
ALWAYS_DIED = "Its worker died on every attempt."


@dataclass(frozen=True)
class Lease:
    table: QueueTable
    rows: Collection[int]
    token: str

    @property
    def still_held(self) -> ColumnElement[bool]:
        return self.table.id.in_(self.rows) & (self.table.lease == self.token)

    def renew(
        self, site: Site, values: Mapping[str, str] | None = None, *, skip_locked: bool = False
    ) -> bool:
        """Extend the lease, store `values` in its rows, and say whether it still holds any."""
        table = self.table
        ours = select(table.id).where(self.still_held).with_for_update(skip_locked=skip_locked)
        renewal = update(table).where(table.id.in_(ours)).returning(table.id)
        with site.database.writing() as session:
            return session.scalar(renewal.values(due_at=_end(site.settings), **values or {})) is not None


def take(session: Session, table: QueueTable, rows: Collection[int], settings: Settings) -> Lease:
    """Begin an attempt at rows that are due, and that the caller has locked."""
    lease = Lease(table, rows, secrets.token_hex(8))
    running = {"state": "running", "lease": lease.token, "attempts": table.attempts + 1}
    _set(session, table, rows, **running, due_at=_end(settings))
    return lease


@contextmanager
def renewing(
    renew: Callable[[], None], settings: Settings, longest_pause: float = math.inf
) -> Iterator[None]:
    """Have a thread call `renew` three times in each term of a lease, for as long as the block lasts."""
    ended = threading.Event()

    def keep() -> None:
        while not ended.wait(min(settings.job_lease_seconds / 3, longest_pause)):
            renew()

    keeper = threading.Thread(target=keep, name="lease", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        ended.set()
        keeper.join()


def finish(session: Session, table: QueueTable, rows: Collection[int]) -> None:
    _set(session, table, rows, state="done", due_at=None, lease=None, error=None)


def give_back(session: Session, table: QueueTable, rows: Collection[int]) -> None:
    """Return rows to their queue, at no cost in attempts."""
    _set(session, table, rows, state="queued", due_at=clock.now(), lease=None, attempts=table.attempts - 1)


def fail(row: Job | RunStep, error: str, settings: Settings) -> None:
    """Have the row tried again after a pause that doubles, or give it up after the last attempt."""
    row.lease = None
    row.error = error
    if row.attempts >= settings.job_attempts:
        row.state = "failed"
        row.due_at = None
    else:
        row.state = "queued"
        row.due_at = clock.now() + timedelta(seconds=settings.job_retry_seconds * 2 ** (row.attempts - 1))


def _end(settings: Settings) -> datetime:
    return clock.now() + timedelta(seconds=settings.job_lease_seconds)


def _set(session: Session, table: QueueTable, rows: Collection[int], **values: object) -> None:
    if rows:
        session.execute(update(table).where(table.id.in_(rows)).values(values))
