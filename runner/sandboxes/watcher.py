"""What a tree of processes uses, read from outside it in /proc. That needs no privileges and no cgroup.

It may count too little, but never too much. Like a cgroup's figure, memory leaves out cached files.
"""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from runner.limits import RunLimits
from runner.sandboxes.interface import Meter, thread_state

if TYPE_CHECKING:
    from resource import struct_rusage

_KILOBYTES = re.compile(rb"^(\w+):\s+(\d+) kB", re.MULTILINE)
_FORKED_WITHOUT_EXEC = 0x40
_REST_TO_WORK = 5


class _Process(NamedTuple):
    parent: int
    is_fork: bool
    ticks: int
    # Of the children that it has waited for.
    reaped_ticks: int
    born: int


class _Memory(NamedTuple):
    private: int
    # Files in memory, and memory that was mapped for sharing.
    shared: int


def process_ids() -> set[int]:
    return _numbers("/proc")


class Watcher(Meter):
    """`temporary_bytes` is what the processes hold in folders that are in memory.

    With `has_unnamed_files`, they may also call `memfd_create`.
    """

    name = "watcher"

    def __init__(
        self,
        first_process: Callable[[], int | None],
        limits: RunLimits,
        temporary_bytes: Callable[[], int] = lambda: 0,
        *,
        has_unnamed_files: bool = False,
    ) -> None:
        self._has_unnamed_files = has_unnamed_files
        self._first_process, self._limits, self._temporary_bytes = first_process, limits, temporary_bytes
        self._members: set[int] | None = None
        self._strangers: set[int] = set()
        self._next_weighing = 0.0
        self._ticks: dict[tuple[int, int], int] = {}

    def look(self) -> None:
        alive = self._alive()
        threads = {pid: _numbers(f"/proc/{pid}/task") for pid in alive}
        self.threads = [thread for each in threads.values() for thread in each]
        # A parent is not told the time of a child that it ignores, and we miss a child that lives briefly.
        self._ticks |= {(pid, process.born): process.ticks for pid, process in alive.items()}
        told = sum(process.ticks + process.reaped_ticks for process in alive.values())
        ticks = max(told, sum(self._ticks.values()))
        self.cpu_seconds = max(self.cpu_seconds, ticks / os.sysconf("SC_CLK_TCK"))
        self._weigh(alive, threads)
        self.is_out_of_memory = self.peak_memory >= self._limits.memory_bytes
        # One is the sandbox's own.
        self.is_out_of_processes |= len(self.threads) > self._limits.processes + 1

    def note_end(self, used: "struct_rusage") -> None:
        self.cpu_seconds = max(self.cpu_seconds, used.ru_utime + used.ru_stime)
        self.has_figures = True
        # macOS has no /proc. On Linux this figure holds cached files, and our own peak.
        if sys.platform == "darwin":
            self.peak_memory = used.ru_maxrss

    def _weigh(self, alive: dict[int, _Process], threads: dict[int, set[int]]) -> None:
        files, began = self._file_bytes(alive), time.monotonic()
        whole = _total([_whole(each) for each in threads.values()], files)
        # Beside the sandbox's own, one process shares with nobody.
        if len(alive) <= 2 and not any(each.is_fork and each.parent in alive for each in alive.values()):
            self.peak_memory = max(self.peak_memory, whole)
        if whole <= self.peak_memory or began < self._next_weighing:
            return
        # Between vfork and exec a child has its parent's very memory, and the parent cannot be woken.
        waiting = {pid for pid, each in threads.items() if "D" in map(thread_state, each)}
        owners = [
            threads[pid] for pid, each in alive.items() if not (each.is_fork and each.parent in waiting)
        ]
        # A share of a page grows while others let go of it. The lesser of two readings held for all at once.
        first, second = ([_share(each) for each in owners] for _ in range(2))
        least = [_Memory(*map(min, one, other)) for one, other in zip(first, second, strict=True)]
        self.peak_memory = max(self.peak_memory, _total(least, min(files, self._file_bytes(alive))))
        # The kernel walks every page for this, on some detector's core.
        self._next_weighing = began + _REST_TO_WORK * (time.monotonic() - began)

    def _file_bytes(self, alive: Iterable[int]) -> int:
        unnamed = {}
        for pid in alive if self._has_unnamed_files else ():
            for link in (Path(f"/proc/{pid}/fd/{number}") for number in _numbers(f"/proc/{pid}/fd")):
                with suppress(OSError):
                    if str(link.readlink()).startswith("/memfd:"):
                        unnamed[link.stat().st_ino] = 512 * link.stat().st_blocks
        return self._temporary_bytes() + sum(unnamed.values())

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
        # The time of one that has left since may be in its parent's already.
        return {pid: found[pid] for pid in self._members if Path(f"/proc/{pid}").exists()}


def _numbers(folder: str) -> set[int]:
    with suppress(OSError):
        return {int(name) for name in os.listdir(folder) if name.isdigit()}  # noqa: PTH208
    return set()


def _read(pid: int) -> _Process | None:
    try:
        # The name, in brackets, may hold anything.
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        user, system, reaped_user, reaped_system = map(int, fields[11:15])
        is_fork = bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)
        return _Process(int(fields[1]), is_fork, user + system, reaped_user + reaped_system, int(fields[19]))
    except (OSError, ValueError, IndexError):
        return None


def _total(processes: list[_Memory], files: int) -> int:
    """A mapped file would be in both."""
    return sum(each.private for each in processes) + max(files, sum(each.shared for each in processes))


def _whole(threads: set[int]) -> _Memory:
    """Quick, but a page counts for each process that has it."""
    return _sizes(threads, "status", (b"RssAnon", b"VmSwap"), b"RssShmem")


def _share(threads: set[int]) -> _Memory:
    return _sizes(threads, "smaps_rollup", (b"Pss_Anon", b"SwapPss"), b"Pss_Shmem")


def _sizes(threads: set[int], file: str, private: tuple[bytes, ...], shared: bytes) -> _Memory:
    # A process whose first thread has ended shows its memory only under the others.
    for thread in threads:
        with suppress(OSError, KeyError):
            found = dict(_KILOBYTES.findall(Path(f"/proc/{thread}/{file}").read_bytes()))
            return _Memory(1024 * sum(int(found[name]) for name in private), 1024 * int(found[shared]))
    return _Memory(0, 0)
