"""A worker's cores and GPUs, each held by one detector at a time.

They are held as locks on files, so a worker's threads and processes can share them, and a killed one gives
its own up at once.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from pathlib import Path

from runner.cores import physical_cores, usable_cores
from runner.leftovers import locked
from runner.limits import RunLimits
from runner.outcomes import SiteFault

_LOOK_SECONDS = 0.05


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
        physical = physical_cores(self.cores)
        share = max(1, len(physical) // self.count)
        wanted = min(limits.cores or share, len(self.cores))

        def has_cores(places: list[int]) -> bool:
            """No two slots share a physical core. Within its share, a slot gets as many as it can use."""
            return len(places) >= min(share, wanted) and sum(len(physical[at]) for at in places) >= wanted

        with ExitStack() as held:
            # One gathers at a time, or two might each hold half of what both need.
            with ExitStack() as gathering:
                self._gather(gathering, "gathering", 1, bool, pulse)
                gpus = self._gather(held, "gpu", len(self.gpus), lambda got: len(got) == limits.gpus, pulse)
                places = self._gather(held, "core", len(physical), has_cores, pulse)
            in_turns = chain.from_iterable(zip_longest(*(physical[at] for at in places)))
            cores = [core for core in in_turns if core is not None][: limits.cores]
            yield Slot(tuple(sorted(cores)), tuple(self.gpus[at] for at in gpus))

    def try_lock(self, stack: ExitStack, name: str) -> bool:
        # A cleaner of /tmp may have taken the folder.
        self.folder.mkdir(mode=0o700, exist_ok=True)
        with ExitStack() as attempt:
            if is_ours := attempt.enter_context(locked(self.folder / name, create=True)):
                stack.push(attempt.pop_all())
            return is_ours

    def _gather(
        self,
        stack: ExitStack,
        kind: str,
        among: int,
        is_enough: Callable[[list[int]], bool],
        pulse: Callable[[], None],
    ) -> list[int]:
        places: list[int] = []
        while True:
            for at in range(among):
                if not is_enough(places) and at not in places and self.try_lock(stack, f"{kind} {at}"):
                    places.append(at)
            if is_enough(places):
                return sorted(places)
            pulse()
            time.sleep(_LOOK_SECONDS)
