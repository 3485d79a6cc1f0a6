"""The recordings in a folder, at any depth, by name."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from scoring.core.problems import Unreadable, first_lines
from scoring.events.reading.recording_names import recording_in, run_of
from scoring.files.eeg.bids_folders import side_folders
from scoring.files.eeg.other_formats import ALL_SUFFIXES, format_of, why_not_read
from scoring.files.eeg.other_formats import SUFFIXES as _OTHER_SUFFIXES
from scoring.files.eeg.tuev import is_tuev
from scoring.files.eeg.unfetched import UNFETCHED, is_unfetched
from signals.files import SignalFile, microvolts_in, refusal
from signals.opening import LARGEST_OVERRUN, LENGTH_TOLERANCE, open_recording

__all__ = ["LENGTH_TOLERANCE", "SUFFIXES", "SignalFolder", "find_recordings"]

_EDF_SUFFIXES = (".edf", ".edf+", ".bdf", ".rec")
SUFFIXES = (*_EDF_SUFFIXES, *_OTHER_SUFFIXES)
# These hold anything. A large one that no recording accounts for is likely to be one.
_ARRAYS, _LARGE = (".mat", ".npy", ".npz", ".h5", ".hdf5", ".dat", ".bin"), 1_000_000
_FOLDER_FORMATS = (".mff", ".mefd")


@dataclass(frozen=True)
class SignalFolder:
    """What `find_recordings` found. Names match as in a reference: without folder, suffix or letter case."""

    root: Path
    unit: str | None = None
    paths: dict[str, list[Path]] = field(default_factory=dict)
    # The ECG, EMG and movement files of a BIDS run.
    others: dict[str, list[Path]] = field(default_factory=dict)
    # Files that look like recordings and are not read.
    unread: dict[str, Path] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [_run(self.paths[key][0]) for key in sorted(self.paths)]

    @property
    def notices(self) -> list[str]:
        return first_lines([f"{path}: {_why_not_read(path)}" for path in self.unread.values()])

    def __contains__(self, name: str) -> bool:
        return self._key(name) in self.paths

    def path(self, name: str) -> Path:
        """Refuses a recording that has no file, or two."""
        if name not in self:
            if unread := self.unread.get(name.casefold()):
                raise refusal(unread, _why_not_read(unread))
            raise refusal(
                self.root, f"There is no EDF for the recording {name}, nor a file of another format."
            )
        first, *twins = self.paths[self._key(name)]
        if twins:
            raise refusal(first, f"{twins[0]} is also named {name}. Remove or rename one.")
        return first

    def open(self, name: str, duration: float | None = None) -> SignalFile:
        """The checked recording. Given a `duration` in seconds, it must last that long, and ends there."""
        file = open_recording(self.path(name), self.others.get(self._key(name), ()), unit=self.unit)
        if duration is None or abs(file.duration - duration) <= LENGTH_TOLERANCE:
            return file
        lengths = f"The file lasts {file.duration:g} s, but the reference says {duration:g} s."
        if not 0 < file.duration - duration <= LARGEST_OVERRUN:
            raise refusal(file.path, lengths)
        notice = f"{file.path}: {lengths} It is used as far as the reference goes."
        return replace(file, duration=float(duration), notices=(*file.notices, notice))

    def _key(self, name: str) -> str:
        """A reference may call a recording by its file's whole stem."""
        key = name.casefold()
        return key if key in self.paths else run_of(key) or re.sub(r"[-_]raw$", "", key)


def find_recordings(root: Path, *, skip: Collection[str] = (), unit: str | None = None) -> SignalFolder:
    """Search a folder, but for hidden files and the top-level folders in `skip`. A file is itself.

    `unit` is that of the voltages whose own cannot be right.
    """
    if not root.exists():
        raise refusal(root, UNFETCHED if is_unfetched(root) else "There is no such file or folder.")
    if unit is not None and not (unit and microvolts_in(unit)):
        raise refusal(root, f"{unit!r} is no unit of voltage. Give --unit uV, mV, V or nV.")
    readable, rest = _files_in(root, skip) if root.is_dir() else (_with_its_run(root), [])
    by_name, found = _by_name(readable), SignalFolder(root, unit)
    # A run without EEG is its first other file.
    for name in sorted(by_name, key=lambda name: (bool(run_of(name)), name)):
        run = run_of(name) or name
        if run in found.paths:
            first, *twins = by_name[name]
            found.others.setdefault(run, []).append(first)
            found.paths[run] += twins
        else:
            found.paths[run] = by_name[name]
    # Many formats keep their samples beside the header, under its name.
    stems = {_stem(path) for path in readable} | by_name.keys()
    found.unread.update((_stem(path), path) for path in rest if _stem(path) not in stems)
    return found


def _files_in(root: Path, skip: Collection[str]) -> tuple[list[Path], list[Path]]:
    """Those that are read, and the others that look like recordings."""
    paths = list(_walk(root, skip, set()))
    aside = side_folders([str(path.relative_to(root)) for path in paths])
    readable, rest = [], []
    for path in paths:
        if str(path.relative_to(root)) in aside:
            continue
        if _is_read(path):
            readable.append(path)
        elif why_not_read(path.name) or _is_large_array(path):
            rest.append(path)
    return readable, rest


def _is_read(path: Path) -> bool:
    if path.name.lower().endswith(_EDF_SUFFIXES):
        return not is_tuev(path)
    return bool(format_of(path))


def _is_large_array(path: Path) -> bool:
    return path.name.lower().endswith(_ARRAYS) and path.is_file() and path.stat().st_size >= _LARGE


def _why_not_read(path: Path) -> str:
    if is_unfetched(path):
        return UNFETCHED
    return why_not_read(path.name) or "This may be a recording, and is not read. Export it as EDF."


def _with_its_run(path: Path) -> list[Path]:
    """BIDS keeps a run's other signals in the same folder, or in folders beside it."""
    name = _name(path)
    if not name.startswith("sub-") or run_of(name):
        return [path]
    here = path.absolute().parent
    near = here.parent.glob("*/sub-*") if here.name in ("eeg", "ieeg") else here.glob("sub-*")
    return [path, *(each for each in sorted(near) if run_of(_name(each)) == name and _is_read(each))]


def _by_name(paths: Iterable[Path]) -> dict[str, list[Path]]:
    """Of a recording that is there in several formats, only the EDF, or else the first of the others."""
    found: dict[str, list[Path]] = {}
    for path in sorted(paths, key=_preference):
        same_name = found.setdefault(_name(path).casefold(), [])
        if same_name and _preference(path) > _preference(same_name[0]):
            continue
        if not any(os.path.realpath(path) == os.path.realpath(other) for other in same_name):
            same_name.append(path)
    return found


def _preference(path: Path) -> int:
    return next((at for at, each in enumerate(_OTHER_SUFFIXES) if path.name.lower().endswith(each)), -1)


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
        if entry.is_dir() and not entry.name.lower().endswith(_FOLDER_FORMATS):
            if entry.name not in skip and entry.resolve() not in seen:
                yield from _walk(entry, (), seen)
        elif entry.name.lower().endswith((*_EDF_SUFFIXES, *ALL_SUFFIXES, *_ARRAYS)):
            yield entry


def _name(path: Path) -> str:
    try:
        return recording_in(path.name)
    except Unreadable:
        return ascii(path.stem)[1:-1]


def _run(path: Path) -> str:
    return run_of(name := _name(path)) or name


def _stem(path: Path) -> str:
    return _name(Path(path.stem)).casefold()
