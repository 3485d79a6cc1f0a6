"""A worker's cores and GPUs, each held by one detector at a time.

They are held as locks on files, so a worker's threads and processes can share them, and a killed one gives
its own up at once.
"""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from runner.leftovers import locked
from runner.limits import RunLimits
from runner.outcomes import SiteFault

_LOOK_SECONDS = 0.05


def usable_cores() -> tuple[int, ...]:
    if hasattr(os, "sched_getaffinity"):
        return tuple(sorted(os.sched_getaffinity(0)))
    return tuple(range(os.cpu_count() or 1))


def cores_of_a_slot(limits: RunLimits, cores: int, slots: int) -> int:
    """A machine with fewer than the limit gives all that it has."""
    return min(limits.cores or max(1, cores // slots), cores)


@dataclass(frozen=True)
class Slot:
    """Where one detector runs."""

    cores: tuple[int, ...] = field(default_factory=usable_cores)
    gpus: tuple[str, ...] = ()


@dataclass(frozen=True)
class Slots:
    """`count` detectors may run at once, if the cores suffice. `folder` holds the locks."""

    folder: Path
    count: int = 1
    gpus: tuple[str, ...] = ()
    cores: tuple[int, ...] = field(default_factory=usable_cores)

    @contextmanager
    def take(self, limits: RunLimits, pulse: Callable[[], None] = lambda: None) -> Iterator[Slot]:
        """Waits until enough are free. `pulse` may raise to give up."""
        if limits.gpus > len(self.gpus):
            raise SiteFault(f"The limit gpus is {limits.gpus}, but SZBOARD_GPUS lists {len(self.gpus)}.")
        with ExitStack() as held:
            # One gathers at a time, or two might each hold half of what both need.
            with ExitStack() as gathering:
                self._gather(gathering, "gathering", [None], 1, pulse)
                gpus = self._gather(held, "gpu", self.gpus, limits.gpus, pulse)
                cores = self._gather(
                    held, "core", self.cores, cores_of_a_slot(limits, len(self.cores), self.count), pulse
                )
            yield Slot(tuple(self.cores[at] for at in cores), tuple(self.gpus[at] for at in gpus))

    def try_lock(self, stack: ExitStack, name: str) -> bool:
        # A cleaner of /tmp may have taken the folder.
        self.folder.mkdir(mode=0o700, exist_ok=True)
        with ExitStack() as attempt:
            if is_ours := attempt.enter_context(locked(self.folder / name, create=True)):
                stack.push(attempt.pop_all())
            return is_ours

    def _gather(
        self, stack: ExitStack, kind: str, among: Sequence[object], wanted: int, pulse: Callable[[], None]
    ) -> list[int]:
        places: list[int] = []
        while True:
            for at in range(len(among)):
                if len(places) < wanted and at not in places and self.try_lock(stack, f"{kind} {at}"):
                    places.append(at)
            if len(places) == wanted:
                return sorted(places)
            pulse()
            time.sleep(_LOOK_SECONDS)
