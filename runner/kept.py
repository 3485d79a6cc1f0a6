"""Folders that are slow to make, kept for the next use within a bound on disk. Processes may share them."""

import hashlib
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from runner.leftovers import locked

_LOOK_SECONDS = 0.05


@dataclass(frozen=True)
class KeptFolders:
    """Each has a lock, shared by its users, and once it is whole a note of its size, touched at each use."""

    root: Path
    most_bytes: int

    @contextmanager
    def use(
        self, key: str, make: Callable[[Path], object], pulse: Callable[[], None] = lambda: None
    ) -> Iterator[Path]:
        """`make` creates the folder that it is given. `pulse` may raise to stop waiting for another maker."""
        folder = self.root / hashlib.sha256(key.encode()).hexdigest()[:32]
        lock, note = folder.with_suffix(".lock"), folder.with_suffix(".size")
        self.root.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.root.mkdir(mode=0o700, exist_ok=True)
        is_new = False
        while True:
            with locked(lock, create=True, shared=True) as is_ours:
                if is_ours and note.exists() and folder.exists():
                    note.touch()
                    if is_new:
                        self._trim()
                    yield folder
                    return
            with locked(lock, create=True) as is_ours:
                if is_ours and not (note.exists() and folder.exists()):
                    _make(folder, make)
                    is_new = True
                    continue
            pulse()
            time.sleep(_LOOK_SECONDS)

    def _trim(self) -> None:
        """The longest unused go first. Half of the room on the disk is left to others."""
        kept = []
        for note in self.root.glob("*.size"):
            with suppress(OSError, ValueError):
                kept.append((note.stat().st_mtime_ns, int(note.read_text()), note.with_suffix("")))
        held = sum(size for _, size, _ in kept)
        most = min(self.most_bytes, (shutil.disk_usage(self.root).free + held) // 2)
        for _, size, folder in sorted(kept):
            if held > most and _remove(folder):
                held -= size


def _make(folder: Path, make: Callable[[Path], object]) -> None:
    folder.with_suffix(".size").unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)
    try:
        make(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    folder.with_suffix(".size").write_text(str(sum(path.lstat().st_size for path in folder.rglob("*"))))


def _remove(folder: Path) -> bool:
    """The lock's file stays: one who has opened it already would hold a lock that nobody else sees."""
    with locked(folder.with_suffix(".lock")) as is_unused:
        if is_unused:
            folder.with_suffix(".size").unlink(missing_ok=True)
            shutil.rmtree(folder, ignore_errors=True)
        return is_unused
