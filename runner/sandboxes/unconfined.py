"""No sandbox at all, for one's own code on a machine that has none. A site never uses it.

There is no `/data` or `/output`, so `INPUT` and `OUTPUT` are whole paths.
"""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from runner.leftovers import scratch_folder
from runner.manifest import Manifest
from runner.outcomes import Cause, DetectorFailed
from runner.sandboxes.interface import INPUT, OUTPUT, Confined, Task, folder_bytes, opened_folder, spawned
from runner.sandboxes.runtime import runtime_of
from runner.sandboxes.watcher import Watcher


class Unconfined:
    def check(self) -> None:
        runtime_of()

    def remove_leftovers(self) -> None:
        """It has none but its scratch folder."""

    def prepare(self, manifest: Manifest) -> str:
        return f"{runtime_of().name}, unconfined"

    @contextmanager
    def start(self, task: Task) -> Iterator[Confined]:
        with ExitStack() as stack:
            output = stack.enter_context(scratch_folder())
            files = {"INPUT": str(task.data / INPUT), "OUTPUT": str(output / OUTPUT)} if task.data else {}
            command = runtime_of().command(task.manifest.command)
            environment = {**os.environ, **task.environment, **files}
            try:
                process = stack.enter_context(spawned(command, env=environment, cwd=task.package))
            except OSError as error:
                raise DetectorFailed(Cause.CRASH, f"{command[0]}: {error.strerror}.") from None
            yield Confined(
                process,
                stack.enter_context(opened_folder(output)),
                Watcher(lambda: process.pid, task.limits),
                output_bytes=partial(folder_bytes, output, enough=task.limits.output_bytes),
                kill=partial(_kill_group, process.pid),
            )


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
