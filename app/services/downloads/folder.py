"""A challenge's folder of files for teams. No link within it is followed, so nothing outside is reached."""

import os
import stat
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from app.core.settings import Settings
from app.core.values import without_controls
from app.services.access import Visit

# Anything else may be EEG or hold some: the formats are many, and an archive or an array hides its kind.
_DOCUMENTS = (
    *(".txt", ".md", ".pdf", ".html", ".docx", ".png", ".jpg", ".svg"),
    *(".json", ".toml", ".yaml", ".yml", ".py", ".ipynb", ".csv_bi"),
)
_TABLES = (".csv", ".tsv")
# Annotations are smaller than this, and a few minutes of EEG written as a table are larger.
_LARGEST_TABLE = 5_000_000
_EDF_AND_BDF = (b"0       ", b"\xffBIOSEMI")


@dataclass
class Contents:
    sizes: dict[str, int] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)


def folder_of(visit: Visit) -> Path:
    return folder_named(visit.site.settings, visit.challenge.slug)


def folder_named(settings: Settings, slug: str) -> Path:
    return ((settings.downloads_dir or settings.data_dir / "downloads") / slug).absolute()


def contents(folder: Path, chosen: str = "") -> Contents:
    """The folder's plain files at any depth, by name. Hidden files are left out.

    `chosen` narrows the walk to one file or folder. It is only compared with the names that were found, and
    is never made into a path.
    """
    found = Contents()
    waiting = [""] if os.path.isdir(folder) else []  # noqa: PTH112 (Path's may raise)
    while waiting:
        within = waiting.pop()
        try:
            with os.scandir(folder / within) as entries:
                visible = {within + each.name: each.path for each in entries if each.name[0] != "."}
        except OSError:
            found.passed_over.append(within or ".")
            continue
        for name, path in visible.items():
            is_chosen = chosen in ("", name) or name.startswith(as_folder(chosen))
            if not (is_chosen or chosen.startswith(f"{name}/")):
                continue
            status = _status(path) if is_portable(name) else None
            if status and stat.S_ISDIR(status.st_mode):
                waiting.append(f"{name}/")
            elif not (status and stat.S_ISREG(status.st_mode)):
                found.passed_over.append(without_controls(name))
            elif is_chosen:
                found.sizes[name] = status.st_size
    return Contents(dict(sorted(found.sizes.items())), sorted(found.passed_over))


def statuses(folder: Path, names: Iterable[str]) -> dict[str, os.stat_result]:
    """The status of each named file that is still a plain file, with no link on the way to it."""
    root = os.path.realpath(folder)

    @cache
    def has_no_link(within: str) -> bool:
        path = Path(root, within)
        return os.path.realpath(path) == str(path)

    found = {name: _status(f"{root}/{name}") for name in names if has_no_link(name.rpartition("/")[0])}
    return {name: status for name, status in found.items() if status and stat.S_ISREG(status.st_mode)}


def as_folder(path: str) -> str:
    """What the name of every file within that folder starts with."""
    return f"{path.removesuffix('/')}/"


def may_be_eeg(path: Path, size: int) -> bool:
    suffix = path.suffix.lower()
    if not (suffix in _DOCUMENTS or (suffix in (*_TABLES, "") and size <= _LARGEST_TABLE)):
        return True
    with path.open("rb") as file:
        return file.read(8) in _EDF_AND_BDF


def is_portable(name: str) -> bool:
    return name == without_controls(name) and "\\" not in name


def _status(path: str) -> os.stat_result | None:
    """The path is plain text, since making a `Path` costs more than asking for its status."""
    try:
        return os.lstat(path) if os.access(path, os.R_OK) else None
    except OSError:
        return None
