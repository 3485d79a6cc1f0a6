"""The kernel's accounts of a container, read from the cgroup that its engine makes. Any user may."""

import os
import select
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from runner.limits import RunLimits
from runner.sandboxes.cgroups import Cgroup, folders_of
from runner.sandboxes.watcher import process_ids

# A container whose processes are hidden from us is never found.
_FINDING_SECONDS = 10
# The runtime takes several times this to start the image's command in the group.
_FINDING_GAP = 0.005


class Accounts(Cgroup):
    """Make it before the container starts."""

    def __init__(self, container: str, limits: RunLimits) -> None:
        self._container, self._limits, self._older = container, limits, process_ids()
        self._is_found, self._looking = False, threading.Lock()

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
            if self._is_found:
                super().explain()

    def _find(self) -> bool:
        """Asking the engine would take longer than a short run lasts. Its groups carry the container's id."""
        if self._is_found:
            return True
        present = process_ids()
        self._older &= present
        for pid in present - self._older:
            with suppress(OSError):
                folders = folders_of(pid)
                if all(self._container in str(folder) for folder in folders.values()) and _is_first(pid):
                    handle = os.pidfd_open(pid)
                    super().__init__(folders, self._limits)
                    self._is_found = True
                    threading.Thread(target=self._look_at_the_end, args=(handle,), daemon=True).start()
                    return True
        return False

    def _look_at_the_end(self, first_process: int) -> None:
        """The engine removes the group a moment after the last process, and long before its client ends."""
        waiting = select.poll()
        waiting.register(first_process, select.POLLIN)
        waiting.poll()
        self.look()
        os.close(first_process)


def _is_first(pid: int) -> bool:
    status = Path(f"/proc/{pid}/status").read_bytes()
    return status.partition(b"\nNSpid:")[2].partition(b"\n")[0].split()[-1:] == [b"1"]
