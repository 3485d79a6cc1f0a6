"""The kernel's own accounts of a detector, and its own limits: a cgroup, of version 1 or 2.

Memory leaves out cached files. The kernel drops those before it kills, and charges them to whoever read them
first, so they would tell of the neighbours and not of the detector.
"""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from runner.leftovers import afterwards, locked_folder, remove_abandoned
from runner.limits import MB, RunLimits
from runner.outcomes import SiteFault
from runner.sandboxes.delegation import Folders, folders_of, parent_folders
from runner.sandboxes.interface import Meter

_EMPTYING_SECONDS = 5
# The kernel charges memory in batches, so a group that is full may show a little less.
_BATCH_BYTES = 4 * MB


class Cgroup(Meter):
    """Once the group is removed, the figures stay as they were at the last look.

    `inner` is where its processes are, if that is a group further down.
    """

    name = "cgroup"

    def __init__(self, folders: Folders, limits: RunLimits, inner: Path | None = None) -> None:
        self._folders, self._limits, self._most_cached = (
            {**folders, "inner": inner or folders["pids"]},
            limits,
            0,
        )
        self._was_killed = False
        self._is_version_2 = folders["memory"] == folders["cpuacct"]

    def look(self) -> None:
        with suppress(OSError):
            (self._look_at_version_2 if self._is_version_2 else self._look_at_version_1)()
            self.has_figures = True
            refused = (self._counts(group, "pids.events")["max"] for group in ("pids", "inner"))
            self.is_out_of_processes = any(refused)
            threads = self._text("inner", "cgroup.threads" if self._is_version_2 else "tasks")
            self.threads = [*map(int, threads.split())]

    def explain(self) -> None:
        if self._was_killed and not self.is_out_of_memory:
            raise SiteFault("The machine ran out of memory before the detector had reached its limit.")

    def _look_at_version_1(self) -> None:
        self.cpu_seconds = self._number("cpuacct", "cpuacct.usage") / 1e9
        # With swap, where the kernel counts that.
        kind = "memory.memsw" if (self._folders["memory"] / "memory.memsw.failcnt").exists() else "memory"
        used, peak = (self._number("memory", f"{kind}.{name}_in_bytes") for name in ("usage", "max_usage"))
        counts = self._counts("memory", "memory.stat")
        self._note_memory(used, peak, counts["total_cache"] - counts["total_shmem"])
        self._was_killed = self._counts("memory", "memory.oom_control")["oom_kill"] > 0
        self.is_out_of_memory = self._was_killed and peak + _BATCH_BYTES >= self._limits.memory_bytes

    def _look_at_version_2(self) -> None:
        self.cpu_seconds = self._counts("cpuacct", "cpu.stat")["usage_usec"] / 1e6
        used = peak = self._number("memory", "memory.current")
        # From Linux 5.19.
        with suppress(FileNotFoundError):
            peak = self._number("memory", "memory.peak")
        counts, events = self._counts("memory", "memory.stat"), self._counts("memory", "memory.events")
        self._note_memory(used, peak, counts["file"] - counts["shmem"])
        self._was_killed = events["oom_kill"] > 0
        self.is_out_of_memory = self._was_killed and events["oom"] > 0

    def _note_memory(self, used: int, peak: int, cached: int) -> None:
        """The kernel's peak holds a burst between two looks, but the cache as well."""
        self._most_cached = max(self._most_cached, cached)
        self.peak_memory = max(self.peak_memory, used - cached, peak - self._most_cached)

    def add(self, pid: int) -> None:
        for folder in set(self._folders.values()):
            (folder / "cgroup.procs").write_text(str(pid))

    def set_limits(self) -> None:
        memory, most = self._folders["memory"], str(self._limits.memory_bytes)
        # One is the sandbox's own.
        (self._folders["pids"] / "pids.max").write_text(str(self._limits.processes + 1))
        (memory / ("memory.max" if self._is_version_2 else "memory.limit_in_bytes")).write_text(most)
        no_swap = {"memory.swap.max": "0", "memory.memsw.limit_in_bytes": most, "memory.swappiness": "0"}
        # Between groups, this does what `nice` does for the detector within one.
        for name, value in (no_swap | {"cpu.weight": "33"}).items():
            if (memory / name).exists():
                (memory / name).write_text(value)

    def _text(self, controller: str, name: str) -> str:
        return (self._folders[controller] / name).read_text()

    def _number(self, controller: str, name: str) -> int:
        return int(self._text(controller, name))

    def _counts(self, controller: str, name: str) -> dict[str, int]:
        return {key: int(value) for key, value in map(str.split, self._text(controller, name).splitlines())}


@contextmanager
def cgroup_for(pid: int, limits: RunLimits) -> Iterator[Cgroup | None]:
    """A new group below our own, with this process in it. None where we may not have one."""
    with ExitStack() as stack:
        try:
            parents = parent_folders()
            made = {parent: stack.enter_context(_group(parent)) for parent in set(parents.values())}
            leaving = ["/bin/sh", "-c", 'sleep 1; rmdir "$@"', "sh", *map(str, made.values())]
            stack.enter_context(afterwards(leaving, only_if_killed=True))
            group = Cgroup({name: made[parent] for name, parent in parents.items()}, limits)
            group.set_limits()
            group.add(pid)
        except OSError:
            group = None
        yield group


def machine_memory() -> int:
    """In bytes: the machine's, or less where a cgroup limits this process."""
    size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError):
        own = folders_of("self")["memory"]
        for folder in (own, *own.parents):
            with suppress(OSError):
                size = min(size, memory_limit(folder))
    return size


def memory_limit(*groups: Path) -> int:
    """The lowest that these groups have themselves. Raises `OSError` if one is gone."""
    names = ("memory.max", "memory.limit_in_bytes")
    written = [file.read_text().strip() for group in groups for file in group.iterdir() if file.name in names]
    return min((int(text) for text in written if text.isdigit()), default=sys.maxsize)


def remove_abandoned_groups() -> None:
    with suppress(OSError):
        for parent in set(parent_folders().values()):
            remove_abandoned(parent, _remove)


@contextmanager
def _group(parent: Path) -> Iterator[Path]:
    with locked_folder(parent) as folder:
        try:
            yield folder
        finally:
            with suppress(OSError):
                _remove(folder)


def _remove(folder: Path) -> None:
    deadline = time.monotonic() + _EMPTYING_SECONDS
    while (pids := (folder / "cgroup.procs").read_text().split()) and time.monotonic() < deadline:
        # A process that we cannot see is listed as 0.
        for pid in filter(None, map(int, pids)):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)
    folder.rmdir()
