"""Run heavy, pure work in other processes, where it cannot hold up requests.

Each kind has a lane of its own, so that an ordinary upload never waits behind a huge one or a chart.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import ParamSpec, TypeVar

from app.core.errors import Unavailable

P = ParamSpec("P")
T = TypeVar("T")
# A lane's processes start on first use. In the lane of large files, each may take most of a gigabyte.
PROCESSES_A_LANE = 2


class Lane:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pool: ProcessPoolExecutor | None = None

    def run(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        # A process may have been killed while idle, or by another's work, so a fresh pool gets one more try.
        for _ in range(2):
            with self._lock:
                spawn = multiprocessing.get_context("spawn")
                pool = self._pool = self._pool or ProcessPoolExecutor(PROCESSES_A_LANE, spawn, _follow_parent)
            try:
                return pool.submit(function, *args, **kwargs).result()
            except BrokenExecutor:
                with self._lock:
                    self._pool = None if self._pool is pool else self._pool
        raise Unavailable("The server ran out of memory for this. Nothing was stored; try again.")

    def stop(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(cancel_futures=True)


LANES = ordinary_files, large_files, analyses = Lane(), Lane(), Lane()


def stop_lanes() -> None:
    for lane in LANES:
        lane.stop()


def _follow_parent() -> None:
    """Give way to the server, leave Ctrl-C to it, and end with it even when it is killed."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(0)

    if hasattr(os, "nice"):
        os.nice(5)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
