"""A challenge's folder of files for teams. No link within it is followed, so nothing outside is reached."""

import os
import stat
from dataclasses import dataclass, field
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


def contents(folder: Path) -> Contents:
    """Its plain files at any depth, by name. Hidden ones are left out."""
    found, waiting = Contents(), [""] if os.path.isdir(folder) else []  # noqa: PTH112 (Path's may raise)
    while waiting:
        within = waiting.pop()
        try:
            names = [within + each.name for each in (folder / within).iterdir() if each.name[0] != "."]
        except OSError:
            found.passed_over.append(within or ".")
            continue
        for name in names:
            status = _status(folder / name) if _is_portable(name) else None
            if status and stat.S_ISDIR(status.st_mode):
                waiting.append(f"{name}/")
            elif status and stat.S_ISREG(status.st_mode):
                found.sizes[name] = status.st_size
            else:
                found.passed_over.append(without_controls(name))
    return Contents(dict(sorted(found.sizes.items())), sorted(found.passed_over))


def status_of(folder: Path, name: str) -> os.stat_result | None:
    """None unless it is still a plain file, with no link on the way to it."""
    path = Path(os.path.realpath(folder), name)
    status = _status(path) if os.path.realpath(path) == str(path) else None
    return status if status and stat.S_ISREG(status.st_mode) else None


def may_be_eeg(path: Path, size: int) -> bool:
    suffix = path.suffix.lower()
    if not (suffix in _DOCUMENTS or (suffix in (*_TABLES, "") and size <= _LARGEST_TABLE)):
        return True
    with path.open("rb") as file:
        return file.read(8) in _EDF_AND_BDF


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.lstat() if os.access(path, os.R_OK) else None
    except OSError:
        return None


def _is_portable(name: str) -> bool:
    return name == without_controls(name) and "\\" not in name
