"""Without a broker, threads of the server survey the EEG and run the detectors."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.services.jobs.attempts import carrying_on
from app.services.site import Site

_LOOK_SECONDS = 0.5
_SHUTDOWN_SECONDS = 5


@contextmanager
def running(site: Site) -> Iterator[None]:
    if site.settings.broker_url or not site.settings.signals_dir:
        yield
        return
    # Only now, so that a site without EEG starts no slower.
    from app.services.runs.worker.loop import work
    from app.services.runs.worker.machine import this_machine
    from app.services.runs.worker.survey import survey_due
    from runner.leftovers import scratch_folder

    machine, stop = this_machine(site.settings), threading.Event()

    def repeat(act: Callable[[], None]) -> None:
        while not stop.wait(_LOOK_SECONDS):
            with carrying_on("runs"):
                act()

    with scratch_folder() as folder:
        acts = [
            lambda: survey_due(site, machine),
            *[lambda: work(site, machine, folder, stop.is_set)] * machine.slots,
        ]
        threads = [threading.Thread(target=repeat, args=(act,), name="runs", daemon=True) for act in acts]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join(_SHUTDOWN_SECONDS)
