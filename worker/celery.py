"""The Celery worker: one thin task that works the queue, and the sweeper that keeps calling it. A worker
with EEG has a second task, in `runs`.

Where the scoring processes are spawned and not forked, as on macOS, each gets only a copy of the app's
configuration. So the task lives at the top of a module named there, and takes all it needs from there.
"""

import gc
import logging
import os
import socket
import threading
import time
from contextlib import nullcontext
from pathlib import Path

from celery import Celery, Task, current_app, shared_task, signals

from app.core.database import OUTAGES
from app.core.logs import configure_logs
from app.core.settings import Settings
from app.services.jobs.broker import QUEUE, TASK, celery_app, site_of, wake_a_worker
from app.services.scores.batches import run_next
from worker import runs

log = logging.getLogger(__name__)
# The task then returns and calls itself again, which lets a worker stop or replace its process.
_SHIFT_SECONDS = 3
_MOST_MEMORY_KB = 300_000


def build_worker(settings: Settings, heartbeat: Path | None) -> Celery:
    celery = celery_app(settings)
    celery.conf.update(
        imports=[__name__],
        szboard_settings=settings,
        szboard_heartbeat=heartbeat,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_max_memory_per_child=_MOST_MEMORY_KB,
        # A spawned process loads everything anew, and by default is killed if that takes four seconds.
        worker_proc_alive_timeout=120,
        broker_connection_max_retries=None,
        # Jobs keep their own time limit. This ends a process too stuck to keep it.
        task_time_limit=settings.job_time_limit_seconds + _SHIFT_SECONDS + 30,
    )
    return celery


def _run_jobs(task: Task) -> None:
    celery, end, called = task.app, time.monotonic() + _SHIFT_SECONDS, threading.Event()

    def call_for_help() -> None:
        if not called.is_set():
            called.set()
            wake_a_worker(celery)

    try:
        while run_next(site_of(celery), call_for_help):
            if time.monotonic() > end:
                wake_a_worker(celery)
                break
        if heartbeat := celery.conf.szboard_heartbeat:
            heartbeat.touch()
    except OUTAGES:
        log.warning("The database is away; jobs wait for it")


def _log_as_the_parent_does(**_: object) -> None:
    configure_logs(current_app.conf.szboard_settings.log_level)


shared_task(_run_jobs, name=TASK, bind=True)
# With a receiver here, Celery leaves logging as we set it.
signals.setup_logging.connect(lambda **_: None, weak=False)
signals.worker_process_init.connect(_log_as_the_parent_does)


def run_worker(settings: Settings, concurrency: int, heartbeat: Path | None = None) -> int:
    with runs.run_processes(settings) if settings.signals_dir else nullcontext() as for_runs:
        return _run_worker(settings, concurrency, heartbeat, for_runs)


def _run_worker(
    settings: Settings, concurrency: int, heartbeat: Path | None, for_runs: runs.RunProcesses | None
) -> int:
    celery, stop = build_worker(settings, heartbeat), threading.Event()
    celery.conf.szboard_run_processes = for_runs

    def sweep() -> None:
        """A lost message, a lapsed lease and a retry that has come due all need only another look."""
        own = celery_app(settings)
        while not stop.is_set():
            wake_a_worker(own)
            if for_runs:
                wake_a_worker(own, runs.TASK, for_runs.queue)
            stop.wait(settings.sweep_seconds)

    def start_sweeper(**_: object) -> None:
        threading.Thread(target=sweep, name="sweeper", daemon=True).start()

    signals.worker_ready.connect(start_sweeper, weak=False)
    signals.worker_shutting_down.connect(lambda **_: stop.set(), weak=False)
    if for_runs:
        signals.worker_shutting_down.connect(lambda **_: for_runs.end(), weak=False)
    worker = celery.Worker(
        hostname=f"szboard-{os.getpid()}@{socket.gethostname()}",
        concurrency=concurrency + (for_runs.count if for_runs else 0),
        queues=[QUEUE, *([for_runs.queue] if for_runs else [])],
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # What is loaded by now lives for good, and stays shared with the forked processes.
    gc.freeze()
    worker.start()
    return int(worker.exitcode or 0)
