"""The task that runs detectors. It has a queue for each folder of EEG, which only that folder's workers read.

Such a worker starts more processes than it was asked for, and runs never hold more than those. So scoring
never waits for a run. The processes count themselves with file locks, which a killed one gives up at once.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from celery import Task, shared_task

from app.core.database import OUTAGES
from app.core.settings import Settings
from app.services.jobs.broker import site_of, wake_a_worker
from app.services.runs.worker.loop import work
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.survey import survey_due
from runner.leftovers import scratch_folder

log = logging.getLogger(__name__)
TASK = "szboard.run_detectors"
# Each recording has a limit of its own, and the task lasts as long as there are any.
_NO_TIME_LIMIT = 365 * 86_400


@dataclass(frozen=True)
class RunProcesses:
    """The processes that a worker starts for runs, and what they share."""

    queue: str
    slots: int
    folder: Path

    @property
    def count(self) -> int:
        """The number of processes: one for each slot, and one for the survey."""
        return self.slots + 1

    def end(self) -> None:
        """Hand back the recordings in hand: finishing them could take hours."""
        (self.folder / "over").touch()

    def is_over(self) -> bool:
        return (self.folder / "over").exists()


@contextmanager
def run_processes(settings: Settings) -> Iterator[RunProcesses]:
    with scratch_folder() as folder:
        yield RunProcesses(f"szboard-runs {this_machine(settings).name}", settings.run_slots, folder)


def _run_detectors(task: Task) -> None:
    site, ours = site_of(task.app), task.app.conf.szboard_run_processes
    machine = this_machine(site.settings)
    slots = machine.slots_in(ours.folder)
    try:
        with ExitStack() as held:
            if slots.try_lock(held, "survey"):
                survey_due(site, machine)
        with ExitStack() as held:
            if any(slots.try_lock(held, f"slot {number}") for number in range(ours.slots)):
                work(site, machine, ours.folder, ours.is_over)
        # A run has ended, and its score need not wait for the next sweep.
        if site.database.jobs_waiting.is_set():
            site.database.jobs_waiting.clear()
            wake_a_worker(task.app)
    except OUTAGES:
        log.warning("The database is away; runs wait for it")


shared_task(_run_detectors, name=TASK, bind=True, time_limit=_NO_TIME_LIMIT)
