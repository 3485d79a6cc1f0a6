"""The server's background thread: it runs jobs itself when embedded, and otherwise wakes the workers."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.core.database import OUTAGES
from app.services.scores.batches import run_next
from app.services.site import Site

log = logging.getLogger(__name__)
# A longer job is left to its lease, and is taken up again after the restart.
_SHUTDOWN_SECONDS = 5


@contextmanager
def dispatching(site: Site) -> Iterator[None]:
    stop, waiting = threading.Event(), site.database.jobs_waiting

    def run_jobs() -> None:
        while not stop.is_set() and run_next(site):
            pass

    def loop(act: Callable[[], None], every: float | None) -> None:
        while not stop.is_set():
            waiting.clear()
            try:
                act()
            except OUTAGES:
                log.warning("The database is away; jobs wait for it")
            except Exception:
                log.exception("Jobs could not be run")
            if not stop.is_set():
                waiting.wait(every)

    work = (_waker(site), None) if site.settings.broker_url else (run_jobs, site.settings.sweep_seconds)
    thread = threading.Thread(target=loop, args=work, name="jobs", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        waiting.set()
        thread.join(_SHUTDOWN_SECONDS)


def _waker(site: Site) -> Callable[[], None]:
    from app.services.jobs.broker import celery_app, wake_a_worker

    celery = celery_app(site.settings)
    return lambda: wake_a_worker(celery)
