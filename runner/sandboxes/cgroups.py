"""The kernel's own accounts of a detector, and its own limits: a cgroup, of version 1 or 2.

Memory leaves out cached files. The kernel drops those before it kills, and charges them to whoever read them
first, so they would tell of the neighbours and not of the detector.
"""

import os
import signal
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from runner.leftovers import afterwards, locked_folder, remove_abandoned
from runner.limits import MB, RunLimits
from runner.outcomes import SiteFault
from runner.sandboxes.interface import Meter

ROOT = Path("/sys/fs/cgroup")
_CONTROLLERS = ("memory", "cpuacct", "pids")
# In version 2, a group that has groups below it may hold no process. The worker's move here.
_WORKERS_GROUP = "szboard-worker"
_EMPTYING_SECONDS = 5
# The kernel charges memory in batches, so a group that is full may show a little less.
_BATCH_BYTES = 4 * MB

# For each controller. In version 2 they are all the same.
Folders = Mapping[str, Path]


def folders_of(pid: int | str) -> Folders:
    """Raises `OSError` if the process is gone, or the machine lacks a controller."""
    lines = [line.split(":", 2) for line in Path(f"/proc/{pid}/cgroup").read_text().splitlines()]
    paths = {name: path.lstrip("/") for _, names, path in lines for name in names.split(",")}
    if "memory" not in paths and "" in paths:
        return dict.fromkeys(_CONTROLLERS, ROOT / paths[""])
    if not paths.keys() >= set(_CONTROLLERS):
        raise FileNotFoundError("A cgroup controller is missing.")
    return {name: ROOT / name / paths[name] for name in _CONTROLLERS}


class Cgroup(Meter):
    """Once the group is removed, the figures stay as they were at the last look."""

    name = "cgroup"

    def __init__(self, folders: Folders, limits: RunLimits) -> None:
        self._folders, self._limits, self._most_cached = folders, limits, 0
        self._was_killed = False
        self._is_version_2 = folders["memory"] == folders["cpuacct"]

    def look(self) -> None:
        with suppress(OSError):
            (self._look_at_version_2 if self._is_version_2 else self._look_at_version_1)()
            self.is_out_of_processes = self._counts("pids", "pids.events")["max"] > 0

    def explain(self) -> None:
        if self._was_killed and not self.is_out_of_memory:
            raise SiteFault("The machine ran out of memory before the detector had reached its limit.")

    def _look_at_version_1(self) -> None:
        self.cpu_seconds = self._number("cpuacct", "cpuacct.usage") / 1e9
        self.threads = [*map(int, self._text("pids", "tasks").split())]
        # With swap, where the kernel counts that.
        kind = "memory.memsw" if (self._folders["memory"] / "memory.memsw.failcnt").exists() else "memory"
        used, peak = (self._number("memory", f"{kind}.{name}_in_bytes") for name in ("usage", "max_usage"))
        counts = self._counts("memory", "memory.stat")
        self._note_memory(used, peak, counts["total_cache"] - counts["total_shmem"])
        self._was_killed = self._counts("memory", "memory.oom_control")["oom_kill"] > 0
        self.is_out_of_memory = self._was_killed and peak + _BATCH_BYTES >= self._limits.memory_bytes

    def _look_at_version_2(self) -> None:
        self.cpu_seconds = self._counts("cpuacct", "cpu.stat")["usage_usec"] / 1e6
        self.threads = [*map(int, self._text("pids", "cgroup.threads").split())]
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
        for name, value in no_swap.items():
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
            parents = _parents()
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
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError):
        own = folders_of("self")["memory"]
        for folder in (own, *own.parents):
            for name in ("memory.max", "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):
                    sizes.append(int((folder / name).read_text()))
    return min(sizes)


def remove_abandoned_groups() -> None:
    with suppress(OSError):
        for parent in set(_parents().values()):
            remove_abandoned(parent, _remove)


def _parents() -> Folders:
    folders = folders_of("self")
    own = folders["memory"]
    if own != folders["cpuacct"]:
        # A container sees its own group at the top, under whatever name /proc gives it.
        return {name: folder if folder.exists() else ROOT / name for name, folder in folders.items()}
    own = own.parent if own.name == _WORKERS_GROUP else own
    if not {"memory", "pids"} <= set((own / "cgroup.subtree_control").read_text().split()):
        _make_room_below(own)
    return dict.fromkeys(_CONTROLLERS, own)


def _make_room_below(own: Path) -> None:
    """Only in a group that was handed over: root could do it in any, behind systemd's back."""
    is_handed_over = own == ROOT or own.stat().st_uid == os.geteuid() != 0
    if not (is_handed_over or {"user.delegate", "trusted.delegate"} & set(os.listxattr(own))):
        raise PermissionError("This cgroup is not delegated.")
    # The machine's topmost group has no type, and may hold processes.
    if (own / "cgroup.type").exists():
        (own / _WORKERS_GROUP).mkdir(exist_ok=True)
        for pid in (own / "cgroup.procs").read_text().split():
            with suppress(ProcessLookupError):
                (own / _WORKERS_GROUP / "cgroup.procs").write_text(pid)
    (own / "cgroup.subtree_control").write_text("+memory +pids")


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
