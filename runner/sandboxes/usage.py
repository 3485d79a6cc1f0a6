"""What a tree of processes uses, read from outside it in /proc. That needs no privileges and no cgroup."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_KILOBYTES = re.compile(rb"^(VmHWM|VmRSS|VmSwap|VmPTE|Pss|SwapPss):\s+(\d+) kB", re.MULTILINE)


class _Process(NamedTuple):
    parent: int
    threads: int
    ticks: int
    # Of the children that it has waited for.
    reaped_ticks: int
    born: int


def process_ids() -> set[int]:
    with suppress(FileNotFoundError):
        return {int(name) for name in os.listdir("/proc") if name.isdigit()}  # noqa: PTH208
    return set()


class Tree:
    """Each `look` brings the figures up to date."""

    def __init__(self, first_process: Callable[[], int | None]) -> None:
        self.cpu_seconds, self.peak_memory, self.threads = 0.0, 0, 0
        self._first_process = first_process
        self._members: set[int] | None = None
        self._strangers: set[int] = set()
        self._ticks: dict[tuple[int, int], int] = {}

    def look(self, besides: int = 0) -> None:
        """`besides` is memory that the processes hold in files."""
        alive = self._alive()
        self.threads = sum(process.threads for process in alive.values())
        # A parent is not told the time of a child that it ignores, and we miss a child that lives briefly.
        self._ticks |= {(pid, process.born): process.ticks for pid, process in alive.items()}
        told = sum(process.ticks + process.reaped_ticks for process in alive.values())
        ticks = max(told, sum(self._ticks.values()))
        self.cpu_seconds = max(self.cpu_seconds, ticks / os.sysconf("SC_CLK_TCK"))
        sizes = {pid: _sizes(pid, "status") for pid in alive}
        held = {pid: size.get("VmRSS", 0) + size.get("VmSwap", 0) for pid, size in sizes.items()}
        # Forks share pages. Counting each once is slow, so it is done only when it could raise the peak.
        if len(alive) > 2 and besides + sum(held.values()) > self.peak_memory:
            held = {pid: sum(_sizes(pid, "smaps_rollup").values()) or whole for pid, whole in held.items()}
        tables = sum(size.get("VmPTE", 0) for size in sizes.values())
        largest = max((size.get("VmHWM", 0) for size in sizes.values()), default=0)
        self.peak_memory = max(self.peak_memory, largest, besides + tables + sum(held.values()))

    def _alive(self) -> dict[int, _Process]:
        if self._members is None:
            if (first := self._first_process()) is None:
                return {}
            self._members = {first}
        present = process_ids()
        self._strangers &= present
        found = {pid: process for pid in present - self._strangers if (process := _read(pid))}
        # An orphan is adopted by the sandbox's first process, so descent holds every one of them.
        while children := {pid for pid in found.keys() - self._members if found[pid].parent in self._members}:
            self._members |= children
        self._members &= found.keys()
        # One whose parent has only just gone is looked at again.
        known = found.keys() | self._strangers | {0}
        self._strangers |= {pid for pid in found.keys() - self._members if found[pid].parent in known}
        return {pid: found[pid] for pid in self._members}


def _read(pid: int) -> _Process | None:
    try:
        # The name, in brackets, may hold anything.
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        user, system, reaped_user, reaped_system = map(int, fields[11:15])
        return _Process(
            int(fields[1]), int(fields[17]), user + system, reaped_user + reaped_system, int(fields[19])
        )
    except (OSError, ValueError):
        return None


def _sizes(pid: int, file: str) -> dict[str, int]:
    # A process whose first thread has ended shows its memory only under the others.
    with suppress(OSError), os.scandir(f"/proc/{pid}/task") as threads:
        for thread in threads:
            with suppress(OSError):
                if found := _KILOBYTES.findall(Path(thread.path, file).read_bytes()):
                    return {name.decode(): 1024 * int(size) for name, size in found}
    return {}
