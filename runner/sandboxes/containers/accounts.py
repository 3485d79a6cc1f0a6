"""The kernel's accounts of a container, read from the cgroup that its engine makes. Any user may."""

import os
import select
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from runner.limits import RunLimits
from runner.outcomes import SiteFault
from runner.sandboxes.cgroups import Cgroup, memory_limit
from runner.sandboxes.delegation import Folders, folders_of
from runner.sandboxes.watcher import process_ids

# A container whose processes are hidden from us is never found.
_FINDING_SECONDS = 10
# The runtime takes several times this to start the image's command in the group.
_FINDING_GAP = 0.005
NOT_IN_FORCE = "The container engine did not put the memory limit in force, so the image was not run."


class Accounts(Cgroup):
    """Make it before the container has a process. `first_process` is set once its group is found."""

    def __init__(self, container: str, limits: RunLimits) -> None:
        self._container, self._limits, self._older = container, limits, process_ids()
        self.first_process: int | None = None
        self._is_unlimited, self._looking = False, threading.Lock()

    def await_start(self, client: "subprocess.Popen[bytes]") -> None:
        """The time that the engine takes is not the detector's."""
        pipes, deadline = select.poll(), time.monotonic() + _FINDING_SECONDS
        for pipe in filter(None, (client.stdout, client.stderr)):
            pipes.register(pipe, select.POLLIN)
        while self._older and not self._find() and time.monotonic() < deadline:
            if pipes.poll(1000 * _FINDING_GAP):
                return

    def look(self) -> None:
        with self._looking:
            if self._find():
                super().look()

    def explain(self) -> None:
        with self._looking:
            if self.first_process:
                super().explain()
            elif self._is_unlimited:
                raise SiteFault(NOT_IN_FORCE)

    def _find(self) -> bool:
        """Asking the engine would take longer than a short run lasts. Its groups carry the container's id.

        A runtime makes the group a moment before it sets the limit, so only a limited group counts.
        """
        if self.first_process:
            return True
        present = process_ids()
        self._older &= present
        for pid in present - self._older:
            with suppress(OSError):
                inner = folders_of(pid)
                if (whole := self._groups_around(inner)) and is_first_process(pid):
                    self._is_unlimited = (
                        memory_limit(inner["memory"], whole["memory"]) > self._limits.memory_bytes
                    )
                    if self._is_unlimited:
                        return False
                    handle = os.pidfd_open(pid)
                    super().__init__(whole, self._limits, inner["pids"])
                    self.first_process = pid
                    threading.Thread(target=self._look_at_the_end, args=(handle,), daemon=True).start()
                    return True
        return False

    def _groups_around(self, inner: Folders) -> Folders | None:
        """crun begins in the group of the container's monitor, and ends up one below the container's own."""
        whole = {
            controller: group
            for controller, folder in inner.items()
            for group in (folder, *folder.parents)
            if self._container in group.name and "conmon" not in group.name
        }
        return whole if whole.keys() == inner.keys() else None

    def _look_at_the_end(self, first_process: int) -> None:
        """The group is removed a moment after the last process, and long before the engine's client ends."""
        waiting = select.poll()
        waiting.register(first_process, select.POLLIN)
        with _kept_open(self._folders["inner"]) if self._is_version_2 else nullcontext():
            waiting.poll()
            self.look()
        os.close(first_process)


@contextmanager
def _kept_open(group: Path) -> Iterator[None]:
    """systemd removes an empty group before we can read it. So an idle process waits there, if it may."""
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, cwd="/") as idle:
        with suppress(OSError):
            (group / "cgroup.procs").write_text(str(idle.pid))
        try:
            yield
        finally:
            idle.kill()


def is_first_process(pid: int) -> bool:
    """Whether we see it, and it is the first of a container."""
    with suppress(OSError):
        status = Path(f"/proc/{pid}/status").read_bytes()
        return status.partition(b"\nNSpid:")[2].partition(b"\n")[0].split()[-1:] == [b"1"]
    return False
