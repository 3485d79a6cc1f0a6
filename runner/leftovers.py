"""Cleaning up that happens even if this process is killed: a shell waits for our end of a pipe to close."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

# The second `rm` is for folders that a detector made unreadable.
_REMOVE = 'rm -rf -- "$0" || { chmod -R u+rwX -- "$0"; rm -rf -- "$0"; }'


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
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """A folder that only this user can enter, since it will hold EEG or a team's code."""
    folder = Path(tempfile.mkdtemp(prefix="szboard-run-", dir=within)).resolve()
    with afterwards(["/bin/sh", "-c", _REMOVE, str(folder)]):
        yield folder
