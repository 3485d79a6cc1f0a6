"""Keep several processes running: log each one that dies, and start another in its place.

The supervisor does no other work, so that whatever kills a busy process is unlikely to kill it.
"""

import logging
import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.process import BaseProcess

log = logging.getLogger(__name__)
_LOOK_SECONDS = 0.2
# A process that dies younger than this may well do so again, so the pause before the next one grows.
_SETTLED_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 30
# Longer than a server waits for its requests and its jobs.
_STOP_SECONDS = 60


@dataclass
class Supervised:
    """One piece of work, and the process that does it at present."""

    number: int
    work: Callable[[], None]
    process: BaseProcess | None = None
    # When that process began, or when the next one is to begin.
    begins_at: float = 0
    early_deaths: int = 0

    def tend(self, now: float) -> None:
        if self.process is None:
            if now >= self.begins_at:
                self._start(now)
        elif (code := self.process.exitcode) is not None:
            how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            self._replace(f"(pid {self.process.pid}) {how}", now)

    def _start(self, now: float) -> None:
        self.begins_at = now
        process = multiprocessing.get_context("spawn").Process(target=self.work)
        try:
            process.start()
        except OSError as error:
            self._replace(f"could not be started: {error}", now)
            return
        self.process = process
        log.info("Started a server process", extra={"fields": {"process": self.number, "pid": process.pid}})

    def _replace(self, what_happened: str, now: float) -> None:
        is_early = now - self.begins_at < _SETTLED_SECONDS
        self.early_deaths = self.early_deaths + 1 if is_early else 0
        pause = min(2**self.early_deaths // 2, _LONGEST_PAUSE_SECONDS)
        self.process = None
        self.begins_at = now + pause
        when = f"in {pause} s" if pause else "now"
        log.error(f"Server process {self.number} {what_happened}. Another starts {when}.")


def supervise(works: Sequence[Callable[[], None]], before_stopping: Callable[[], None]) -> None:
    """Run each work in a process of its own. On SIGTERM or Ctrl-C, stop them all and wait for them."""
    supervised = [Supervised(number, work) for number, work in enumerate(works, 1)]
    with _stop_signals() as received:
        try:
            while not received:
                for each in supervised:
                    each.tend(time.monotonic())
                time.sleep(_LOOK_SECONDS)
        finally:
            before_stopping()
            _stop([each.process for each in supervised if each.process])


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """The signals received so far. They raise nothing, so that none can cut a start or a stop in half."""
    received: list[int] = []
    earlier = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _stop(processes: Sequence[BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    give_up_at = time.monotonic() + _STOP_SECONDS
    for process in processes:
        process.join(max(0, give_up_at - time.monotonic()))
        if process.is_alive():
            log.error(f"A server process (pid {process.pid}) did not stop in time, and is killed.")
            process.kill()
            process.join()
