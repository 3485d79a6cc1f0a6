"""The server's background threads. One scores uploads when embedded, and otherwise wakes the workers.
Another computes intervals, and a third sends the queued mail of a site that has a mail server."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from app.core.database import OUTAGES
from app.services.jobs import queue
from app.services.jobs.attempts import carrying_on
from app.services.news.delivery import send_due
from app.services.scores import interval_jobs
from app.services.scores.batches import run_next
from app.services.site import Site

# A longer job is left to its lease, and is taken up again after the restart.
_SHUTDOWN_SECONDS = 5
_GATHER_SECONDS, _LULL_SECONDS = 0.7, 0.1


@contextmanager
def dispatching(site: Site) -> Iterator[None]:
    stop, waiting = threading.Event(), site.database.jobs_waiting

    def drain(run: Callable[[Site], bool]) -> Callable[[], None]:
        def until_empty() -> None:
            while not stop.is_set() and run(site):
                pass

        return until_empty

    def loop(act: Callable[[], None], every: float | None, wake: threading.Event, what: str = "jobs") -> None:
        while not stop.is_set():
            if wake is not stop:
                wake.clear()
            with carrying_on(what):
                act()
            if not stop.is_set():
                wake.wait(every)

    begin, sweep = (
        (_waker(site), None) if site.settings.broker_url else (drain(run_next), site.settings.sweep_seconds)
    )

    def score() -> None:
        with suppress(*OUTAGES):
            _gather_a_batch(site)
        begin()

    threads = [
        threading.Thread(target=loop, args=(score, sweep, waiting), name="jobs", daemon=True),
        threading.Thread(
            target=loop,
            args=(drain(interval_jobs.run_next), site.settings.sweep_seconds, stop),
            name="intervals",
            daemon=True,
        ),
    ]
    if site.settings.smtp_host:
        mailing = (lambda: send_due(site, stop), site.settings.sweep_seconds, stop, "mails")
        threads.append(threading.Thread(target=loop, args=mailing, name="mail", daemon=True))
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        waiting.set()
        for thread in threads:
            thread.join(_SHUTDOWN_SECONDS)


def _gather_a_batch(site: Site) -> None:
    """When uploads overlap, wait briefly for more: a batch shares one commit, and one rebuild of each board.

    An upload that finds no other in hand never waits.
    """
    with site.database.glancing() as session:
        in_hand = queue.open_uploads(session)
    waiting, enough = site.database.jobs_waiting, time.monotonic() + _GATHER_SECONDS
    while 1 < in_hand < queue.BATCH and time.monotonic() < enough and waiting.wait(_LULL_SECONDS):
        waiting.clear()
        in_hand += 1


def _waker(site: Site) -> Callable[[], None]:
    from app.services.jobs.broker import celery_app, wake_a_worker

    celery = celery_app(site.settings)
    return lambda: wake_a_worker(celery)
