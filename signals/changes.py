"""Whether recordings' files have changed. A *stamp* asks only the file system; a *digest* reads the files."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_READ_BYTES = 1 << 22


@dataclass(frozen=True)
class Sources:
    """The files that one recording is read from, and their stamp at some moment."""

    paths: tuple[Path, ...]
    stamp: str

    @classmethod
    def of(cls, paths: Sequence[Path]) -> Self:
        return cls(tuple(paths), hashlib.sha256(repr([*map(_state, paths)]).encode()).hexdigest()[:32])

    @property
    def is_unchanged(self) -> bool:
        return self == self.of(self.paths)

    def digest(self, pulse: Callable[[], None] = lambda: None) -> str | None:
        """Hash their content. Gives None if they have changed since the stamp. Raises `OSError`."""
        whole = hashlib.sha256()
        for path in self.paths:
            with path.open("rb") as file:
                while data := file.read(_READ_BYTES):
                    whole.update(data)
                    pulse()
        return whole.hexdigest() if self.is_unchanged else None


def folder_stamp(root: Path) -> str:
    """It changes when any file at any depth does, or comes or goes. Hidden files play no part."""
    stamp = hashlib.sha256()
    for path in _walk(os.fspath(root), set()):
        stamp.update(ascii((path, _state(path))).encode())
    return stamp.hexdigest()


def _state(path: str | Path) -> tuple[int, ...]:
    """A copy may keep the size and the time of the old file, but not `st_ctime`."""
    with suppress(OSError):
        found = os.stat(path)  # noqa: PTH116
        return found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return ()


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    """List the paths as strings, which takes a third of the time of `Path` on a large data set."""
    seen.add(os.path.realpath(folder))
    yield folder
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in sorted(entries, key=lambda entry: entry.name):
            if entry.name.startswith("."):
                continue
            if not entry.is_dir():
                yield entry.path
            elif os.path.realpath(entry.path) not in seen:
                yield from _walk(entry.path, seen)
