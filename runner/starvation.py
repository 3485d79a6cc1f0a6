"""How much of a detector's wall time other work has taken from it.

At each look, the threads that are ready to run say how many of its cores it wants. What it wanted and did not
get is lost, as far as those cores were busy with something else. So neither sleeping nor crowding its own
cores gains it anything.
"""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from runner.sandboxes.interface import Meter, thread_state


class Totals(NamedTuple):
    """Seconds since the start. All but the first two are summed over the cores."""

    wall: float = 0
    wanting: float = 0
    wanted: float = 0
    used: float = 0
    idle: float = 0


class Starvation:
    def __init__(self, meter: Meter, cores: Sequence[int]) -> None:
        self._meter, self._cores = meter, cores
        self._began, self._idle_before = time.monotonic(), _idle_seconds(cores)
        self.totals = Totals()

    def look(self) -> None:
        """After the meter's."""
        ready = min(len(self._cores), sum(thread_state(thread) == "R" for thread in self._meter.threads))
        before, wall = self.totals, time.monotonic() - self._began
        self.totals = Totals(
            wall,
            before.wanting + (wall - before.wall) * bool(ready),
            before.wanted + (wall - before.wall) * ready,
            self._meter.cpu_seconds,
            _idle_seconds(self._cores) - self._idle_before,
        )

    def seconds_lost(self, since: Totals) -> float:
        span = Totals(*(now - then for now, then in zip(self.totals, since, strict=True)))
        by_others = span.wall * len(self._cores) - span.idle - span.used
        denied = min(span.wanted - span.used, by_others)
        return denied / span.wanted * span.wanting if denied > 0 else 0


def _idle_seconds(cores: Sequence[int]) -> float:
    with suppress(OSError):
        names, lines = {f"cpu{core}" for core in cores}, Path("/proc/stat").read_text().splitlines()
        rows = (line.split() for line in lines if line.partition(" ")[0] in names)
        # The second is idle time too, spent waiting for a disk.
        return sum(int(row[4]) + int(row[5]) for row in rows) / os.sysconf("SC_CLK_TCK")
    return 0
