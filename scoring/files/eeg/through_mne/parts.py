"""The other files of a recording, which lie beside its header and often come from Windows."""

import os
import shutil
from pathlib import Path, PureWindowsPath

from scoring.core.problems import Unreadable, quoted
from scoring.files.eeg.through_mne.reader import Say
from scoring.files.eeg.unfetched import FETCH, is_unfetched
from scoring.files.limits import DEFAULT_LIMITS
from scoring.files.text.decoding import Text


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder, in any letter case."""
    found: Path | None = path.parent / name
    if not os.path.lexists(path.parent / name):
        alike = (each for each in path.parent.iterdir() if each.name.casefold() == name.casefold())
        found = min(alike, default=None)
    if found and is_unfetched(found):
        raise Unreadable(f"Its part {quoted(found.name)} is a dangling link. {FETCH}")
    return found if found and found.is_file() else None


def named_part(header: Path, written: str, suffix: str, say: Say) -> Path | None:
    """The file that a header names. Renaming leaves that name stale, so the header's own is tried too."""
    if found := beside(header, written) or beside(header, PureWindowsPath(written).name):
        return found
    if found := beside(header, header.stem + suffix):
        say(f"The header names no {suffix} file that is there, so the one with the header's name is read.")
    return found


def samples_file(header: Path, written: str, suffix: str, say: Say) -> Path:
    if found := named_part(header, written, suffix, say):
        return found.absolute()
    name = PureWindowsPath(written).name or header.stem + suffix
    raise Unreadable(f"The header's file of samples, {quoted(name)}, is missing. Put it in the same folder.")


def no_marker_file(suffix: str) -> str:
    return (
        f"The marker file ({suffix}) is missing, so no seizure that it marks is read. If there is one, put "
        "it beside the recording, under the recording's name."
    )


def linked(path: Path, link: Path) -> Path:
    """The file under another name, for a reader that insists on that name."""
    try:
        link.symlink_to(path.absolute())
    except OSError:
        # Windows lets few users make links.
        shutil.copyfile(path, link)
    return link


def encoding_of(data: bytes) -> str:
    return Text(data, "", DEFAULT_LIMITS).encoding


def lines_in(path: Path) -> list[str]:
    data = path.read_bytes()
    return data.decode(encoding_of(data), errors="replace").removeprefix("\ufeff").splitlines()
