"""Run heavy, pure work (parsing a large file, drawing a chart) where it cannot hold up other requests."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import ParamSpec, TypeVar

from app.errors import Unavailable

P = ParamSpec("P")
T = TypeVar("T")
# Each may take half a gigabyte on the largest upload.
_PROCESSES = 2

_lock = threading.Lock()
_pool: ProcessPoolExecutor | None = None


def offload(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    global _pool
    with _lock:
        pool = _pool = _pool or ProcessPoolExecutor(
            _PROCESSES, multiprocessing.get_context("spawn"), initializer=_follow_parent
        )
    try:
        return pool.submit(function, *args, **kwargs).result()
    except BrokenExecutor as error:
        with _lock:
            _pool = None if _pool is pool else _pool
        raise Unavailable("The server ran out of memory for this. Nothing was stored; try again.") from error


def stop_offloading() -> None:
    global _pool
    with _lock:
        pool, _pool = _pool, None
    if pool:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """End with the server, even when it is killed, and leave Ctrl-C to it."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
