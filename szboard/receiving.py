"""Bring one offered file to the disk: skip it if it is there, resume it if it was begun, and check it."""

import hashlib
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Literal

Outcome = Literal["fetched", "kept", "replaced"]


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
    """A file that differs from the site's may be someone's work, so it is kept as `NAME.old`."""
    if path.is_file() and path.stat().st_size == size and _digest(path) == sha256:
        return "kept"
    part = path.with_name(f".{path.name}.part")
    part.parent.mkdir(parents=True, exist_ok=True)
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
    if replaces := path.exists():
        names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
        path.rename(next(name for name in names if not name.exists()))
    part.rename(path)
    return "replaced" if replaces else "fetched"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
