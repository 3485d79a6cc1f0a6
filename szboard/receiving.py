"""Bring a site's files to the disk, whole, and without losing a file that is there."""

import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Literal

Outcome = Literal["fetched", "kept", "replaced"]
KitOutcome = Outcome | Literal["differs"]
# A kit holds a few megabytes. This stops a zip that would fill the memory.
_LARGEST_KIT = 500_000_000


class Damaged(Exception):
    """What arrived is not what the site says that it has."""


def place_of(name: str, folder: Path) -> Path:
    """The name comes from the site, which must not choose a place outside the folder or a hidden one."""
    parts = PurePosixPath(name).parts
    if not parts or any(part.startswith(".") or Path(part).name != part for part in parts):
        raise ValueError(f"The site offers a file under a name that is not safe to write: {name!r}")
    return folder.joinpath(*parts)


def receive(
    path: Path,
    size: int,
    sha256: str,
    bytes_from: Callable[[int], Iterator[bytes]],
    progress: Callable[[int], None],
) -> Outcome:
    """Skip an offered file if it is there, resume it if it was begun, and check it. A file that differs from
    the site's may be someone's work, so it is kept as `NAME.old`."""
    if path.is_file() and path.stat().st_size == size and _digest(path) == sha256:
        return "kept"
    part = _part_beside(path)
    # What was begun may be of an earlier version of the file. Then the second pass starts afresh.
    for _ in range(1 + part.exists()):
        with part.open("ab") as file:
            for chunk in bytes_from(file.tell()) if file.tell() < size else ():
                file.write(chunk)
                progress(file.tell())
        if _digest(part) == sha256:
            break
        part.unlink()
    else:
        raise Damaged(f"{path} did not arrive as the site has it, and was not kept. Try again.")
    return _put_in_place(part, path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def unpack(archive: bytes, folder: Path, *, replace: bool) -> dict[str, KitOutcome]:
    """Write a starter kit's files, without the folder that they share. A file that differs from the kit's may
    be someone's work. It is left as it is, or with `replace` it is kept as `NAME.old`."""
    files = _files_in(archive)
    places = {name: place_of(name, folder) for name in files}
    outcomes: dict[str, KitOutcome] = {}
    for name, content in files.items():
        path = places[name]
        if path.is_file() and path.read_bytes() == content:
            outcomes[name] = "kept"
        elif os.path.lexists(path) and not replace:
            outcomes[name] = "differs"
        else:
            part = _part_beside(path)
            part.write_bytes(content)
            outcomes[name] = _put_in_place(part, path)
    return outcomes


def _files_in(archive: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as opened:
            members = [each for each in opened.infolist() if not each.is_dir()]
            if sum(each.file_size for each in members) > _LARGEST_KIT:
                raise Damaged("The starter kit is too large to be one, and was not unpacked.")
            return {each.filename.partition("/")[2]: opened.read(each) for each in members}
    except (zipfile.BadZipFile, zlib.error):
        raise Damaged("The starter kit did not arrive as a whole zip. Try again.") from None


def _part_beside(path: Path) -> Path:
    """Where a file is written until it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name}.part")


def _put_in_place(part: Path, path: Path) -> Outcome:
    if replaces := path.exists():
        names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
        path.rename(next(name for name in names if not name.exists()))
    part.rename(path)
    return "replaced" if replaces else "fetched"
