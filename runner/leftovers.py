"""Cleaning up that happens even if this process is killed.

A shell waits for our end of a pipe to close. Should it be killed with us, the next worker finds what we left:
whatever is in use is locked, and the kernel lifts a dead process's locks.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PREFIX = "szboard-run-"
IN_MEMORY = Path("/dev/shm")
_ON_DISK, _MOUNTS = Path("/var/tmp"), Path("/proc/self/mounts")
# The second `rm` is for folders that a detector made unreadable.
_REMOVE = ("/bin/sh", "-c", 'rm -rf -- "$0" || { chmod -R u+rwX -- "$0"; rm -rf -- "$0"; }')


@contextmanager
def afterwards(command: Sequence[str], *, only_if_killed: bool = False) -> Iterator[None]:
    """Run the command when the block is left, or when this process dies in it."""
    script = f'trap "" INT TERM HUP; read _ {"||" if only_if_killed else ";"} exec "$@"'
    waiting = subprocess.Popen(
        ["/bin/sh", "-c", script, "szboard-cleanup", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        start_new_session=True,
    )
    try:
        yield
    finally:
        # A line as well, since a fork of this process may hold the pipe open.
        waiting.communicate(b"\n")


@contextmanager
def locked(path: Path, *, create: bool = False, shared: bool = False) -> Iterator[bool]:
    """Says whether we got the lock on this file or folder. It excludes our own threads too."""
    # Windows lacks the module, and must get far enough to say that it has no sandbox.
    import fcntl

    with ExitStack() as stack:
        try:
            descriptor = os.open(
                path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_CREAT * create, 0o600
            )
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            is_ours = path.exists()
        except (BlockingIOError, FileNotFoundError):
            is_ours = False
        yield is_ours


@contextmanager
def locked_folder(within: Path) -> Iterator[Path]:
    """A new folder that `remove_abandoned` leaves alone for the length of the block."""
    while True:
        folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=within)).resolve()
        # Until it is locked, another worker may take it for abandoned.
        with locked(folder) as is_ours:
            if is_ours:
                yield folder
                return


def temporary_disk() -> Path:
    """Not `/tmp` where that is in memory, as on Debian 13: the detectors need the memory."""
    usual = tempfile.gettempdir()
    with suppress(OSError):
        if usual == "/tmp" and "TMPDIR" not in os.environ and os.access(_ON_DISK, os.W_OK):
            mounts = (line.split() for line in _MOUNTS.read_text(errors="replace").splitlines())
            if [kind for _, place, kind, *_ in mounts if place == usual][-1:] == ["tmpfs"]:
                return _ON_DISK
    return Path(usual)


def has_locks() -> bool:
    """Windows lacks them, and with them all that runs detectors."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        return False
    return True


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """A folder that only this user can enter, since it will hold EEG or a team's code."""
    with locked_folder(within or temporary_disk()) as folder, afterwards([*_REMOVE, str(folder)]):
        yield folder


def remove_abandoned(within: Path, remove: Callable[[Path], object]) -> None:
    for folder in within.glob(f"{PREFIX}*"):
        with suppress(OSError), locked(folder) as is_abandoned:
            if is_abandoned and folder.stat().st_uid == os.geteuid():
                remove(folder)


def remove_abandoned_scratch() -> None:
    for within in {Path(tempfile.gettempdir()), temporary_disk(), IN_MEMORY}:
        remove_abandoned(within, lambda folder: subprocess.run([*_REMOVE, folder], capture_output=True))
