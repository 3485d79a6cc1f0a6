"""The EDF and BDF files in a folder, at any depth, by recording name."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from scoring.formats.names import recording_name
from scoring.problems import Unreadable
from signals.edf import EdfFile, open_edf, refusal

SUFFIXES = (".edf", ".edf+", ".bdf", ".rec")
# In seconds. Annotations are often rounded to whole ones.
LENGTH_TOLERANCE = 1.0


@dataclass(frozen=True)
class EdfFolder:
    """What `find_edfs` found. Names match as in a reference: without folder, suffix or letter case."""

    root: Path
    paths: dict[str, list[Path]]

    @property
    def names(self) -> list[str]:
        return [_name(self.paths[key][0]) for key in sorted(self.paths)]

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self.paths

    def path(self, name: str) -> Path:
        """Refuses a recording that has no file, or two."""
        if name not in self:
            raise refusal(self.root, f"There is no EDF for the recording {name}.")
        first, *others = self.paths[name.casefold()]
        if others:
            raise refusal(first, f"{others[0]} is also named {name}. Remove or rename one.")
        return first

    def open(self, name: str, duration: float | None = None) -> EdfFile:
        """The recording's checked file, which must last `duration` seconds if that is given."""
        file = open_edf(self.path(name))
        if duration is not None and abs(file.duration - duration) > LENGTH_TOLERANCE:
            raise refusal(
                file.path, f"The file lasts {file.duration:g} s, but the reference says {duration:g} s."
            )
        return file


def find_edfs(root: Path, *, skip: Collection[str] = ()) -> EdfFolder:
    """Search a folder, but for hidden files and the top-level folders in `skip`. A file is itself."""
    if not root.exists():
        raise refusal(root, "There is no such file or folder.")
    paths: dict[str, list[Path]] = {}
    for path in _walk(root, skip, set()) if root.is_dir() else [root]:
        same_name = paths.setdefault(_name(path).casefold(), [])
        if not any(os.path.realpath(path) == os.path.realpath(other) for other in same_name):
            same_name.append(path)
    return EdfFolder(root, paths)


def _walk(folder: Path, skip: Collection[str], seen: set[Path]) -> Iterator[Path]:
    # Large data sets are often linked together, so links are followed, but never in a circle.
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except PermissionError:
        if folder.name == "lost+found":
            return
        raise refusal(folder, "The folder cannot be read: permission denied.") from None
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            if entry.name not in skip and entry.resolve() not in seen:
                yield from _walk(entry, (), seen)
        elif entry.name.lower().endswith(SUFFIXES):
            yield entry


def _name(path: Path) -> str:
    try:
        return recording_name(path.name)
    except Unreadable:
        return ascii(path.stem)[1:-1]
