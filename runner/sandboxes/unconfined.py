"""No sandbox at all, for one's own code on a machine that has none. A site never uses it.

There is no `/data` or `/output`, so `INPUT`, `OUTPUT`, `DATA` and `MODEL` are whole paths.
"""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial

from runner.leftovers import scratch_folder
from runner.limits import MB
from runner.manifest import Manifest
from runner.outcomes import Cause, DetectorFailed
from runner.sandboxes.interface import INPUT, OUTPUT, Confined, Launch, folder_bytes, opened_folder, spawned
from runner.sandboxes.runtime import Runtime, runtime_of
from runner.sandboxes.watcher import Watcher


@dataclass(frozen=True)
class Unconfined:
    runtime: Runtime | None = None

    def check(self) -> None:
        runtime_of()

    def check_gpus(self, gpus: tuple[str, ...]) -> None:
        """The detector has the machine's."""

    def remove_leftovers(self) -> None:
        """It has none but its scratch folder."""

    def prepare(self, manifest: Manifest) -> str:
        return f"{(self.runtime or runtime_of()).name}, unconfined"

    @contextmanager
    def start(self, launch: Launch) -> Iterator[Confined]:
        with ExitStack() as stack:
            output = stack.enter_context(scratch_folder())
            places = {
                "INPUT": launch.data and launch.data / INPUT,
                "OUTPUT": output / OUTPUT,
                "DATA": launch.data,
                "MODEL": launch.model or output,
            }
            files = {name: str(path) for name, path in places.items() if path and name in launch.environment}
            command = (self.runtime or runtime_of()).command(launch.command)
            environment = {**os.environ, **launch.environment, **files}
            try:
                process = stack.enter_context(spawned(command, env=environment, cwd=launch.package))
            except OSError as error:
                raise DetectorFailed(Cause.CRASH, f"{command[0]}: {error.strerror}.") from None
            yield Confined(
                process,
                stack.enter_context(opened_folder(output)),
                Watcher(lambda: process.pid, launch.limits),
                output_bytes=partial(folder_bytes, output, enough=launch.writes_mb * MB),
                kill=partial(_kill_group, process.pid),
            )


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
