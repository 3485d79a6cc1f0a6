"""What every sandbox offers: it starts a detector, shows what that uses, and leaves nothing of it."""

import os
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from runner.leftovers import afterwards
from runner.limits import RunLimits
from runner.manifest import Manifest
from runner.slots import Slot

if TYPE_CHECKING:
    from resource import struct_rusage

INPUT = "sub-00_ses-00_task-szMonitoring_run-00_eeg.edf"
OUTPUT = "sub-00_ses-00_task-szMonitoring_run-00_events.tsv"
DATA, MODEL = "/data", "/model"
OPEN_FILES = 1024
# What a file costs in a folder that is held in memory, however small it is.
ENTRY_BYTES = 1024


@dataclass(frozen=True)
class Launch:
    """`data` is the folder that holds `INPUT`. A streamed detector has none.

    A launch that `trains` has the training files as its `data`, and writes to `/model` in place of `/output`.
    Any other is shown its `model` there, read-only.
    """

    manifest: Manifest
    package: Path
    data: Path | None
    limits: RunLimits
    wall_seconds: float
    slot: Slot = field(default_factory=Slot)
    model: Path | None = None
    trains: bool = False

    @property
    def command(self) -> tuple[str, ...]:
        """Empty for an image's own."""
        return self.manifest.train if self.trains else self.manifest.command

    @property
    def writes_to(self) -> str:
        return MODEL if self.trains else "/output"

    @property
    def writes_mb(self) -> int:
        return self.limits.model_mb if self.trains else self.limits.output_mb

    @property
    def read_only(self) -> dict[str, Path]:
        """The host's folders, by their place in the sandbox. The package is not among them."""
        return {place: folder for place, folder in ((DATA, self.data), (MODEL, self.model)) if folder}

    @property
    def environment(self) -> Mapping[str, str]:
        # OpenBLAS, MKL and PyTorch all take their number of threads from OpenMP's variable.
        always = {"LANG": "C.UTF-8", "OMP_NUM_THREADS": str(len(self.slot.cores)), "PYTHONUNBUFFERED": "1"}
        files = {"INPUT": INPUT, "OUTPUT": OUTPUT} if self.data and not self.trains else {}
        return always | files | ({"DATA": DATA, "MODEL": MODEL} if self.trains or self.model else {})


class Meter(ABC):
    """What a detector has used, and whether that is more than it may."""

    name: str
    cpu_seconds, peak_memory = 0.0, 0
    # False as long as it has seen nothing of the detector.
    has_figures = False
    is_out_of_memory = is_out_of_processes = False
    # The host's ids of its threads.
    threads: Sequence[int] = ()

    @abstractmethod
    def look(self) -> None:
        """Bring the figures up to date."""

    def note_end(self, used: "struct_rusage") -> None:  # noqa: B027
        """Take in what the kernel says of `Confined.process` as it ends."""

    def explain(self) -> None:  # noqa: B027
        """Raise `SiteFault` if the machine has done the detector harm."""


@dataclass(frozen=True)
class Confined:
    """A started detector. `process` has its three pipes, and ends when it does."""

    process: "subprocess.Popen[bytes]"
    # The open folder that it writes to, which can still be read after the end.
    output: int
    meter: Meter
    output_bytes: Callable[[], int]
    # Returns only when every process of the detector is gone.
    kill: Callable[[], None]
    # Given the exit status of `process`, raises if the sandbox knows better why it ended.
    explain: Callable[[int], None] = lambda status: None


class Sandbox(Protocol):
    def check(self) -> None:
        """Raise `SiteFault`, saying why, unless this sandbox works here."""

    def check_gpus(self, gpus: tuple[str, ...]) -> None:
        """Raise `SiteFault`, saying why, unless a detector in it could use these."""

    def remove_leftovers(self) -> None:
        """Remove what the sandboxes of a dead worker have left."""

    def prepare(self, manifest: Manifest) -> str:
        """Get ready for this detector, and name the runtime it will have."""

    def start(self, launch: Launch) -> AbstractContextManager[Confined]: ...


@contextmanager
def spawned(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """In a session of its own, so that it has no terminal, and Ctrl-C reaches only us."""
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, start_new_session=True, **options
    ) as process:
        try:
            for end in filter(None, (process.stdin, process.stdout, process.stderr)):
                # So that another user may open them again, as /dev/stdout.
                with suppress(OSError):
                    os.fchmod(end.fileno(), 0o666)
                os.set_blocking(end.fileno(), False)
            # The kernel's signal on a parent's death does not reach a child that became another user.
            with afterwards(["/bin/sh", "-c", f"kill -KILL -{process.pid}"], only_if_killed=True):
                yield process
        finally:
            process.kill()


@contextmanager
def opened_folder(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def thread_state(thread: int) -> str:
    """`R` if it runs or is ready to, `D` if it cannot be woken, and empty if it is gone."""
    with suppress(OSError):
        return Path(f"/proc/{thread}/task/{thread}/stat").read_bytes().rpartition(b") ")[2][:1].decode()
    return ""


def folder_bytes(folder: Path, *, enough: int) -> int:
    """Counting stops past `enough`. A folder that is closed to us could hide any amount."""
    size, waiting = 0, [os.fspath(folder)]
    while waiting and size <= enough:
        try:
            with os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    size += ENTRY_BYTES + entry.stat(follow_symlinks=False).st_size
                    if size > enough:
                        break
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(entry.path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:
            return enough + 1
    return size
