"""Bring a site's files to the disk, whole, and without losing a file that is there."""

import errno
import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Literal, Protocol

Outcome = Literal["fetched", "kept", "replaced"]
KitOutcome = Outcome | Literal["differs"]
# A kit holds a few megabytes. This stops a zip that would fill the memory.
_LARGEST_KIT = 500_000_000
# Most file systems allow a name this many bytes.
_LONGEST_NAME = 255
_ON_WINDOWS = os.name == "nt"
# Windows does not refuse all of these: it takes `NUL` for a device, and `a:b` for a hidden stream of `a`.
_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ]$|^(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\.|$)', re.I)
# After one of these errors, the next file would fail too.
DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)


class Damaged(Exception):
    """What arrived is not what the site says that it has."""


class Source(Protocol):
    """A file on the site."""

    size: int

    def sha256(self) -> str:
        """The hash of the version that was last sent, or else of the version that was listed."""

    def bytes_from(self, offset: int) -> Iterator[bytes]:
        """The file's bytes from that offset to its end."""


def place_of(name: str, folder: Path) -> Path:
    """The name comes from the site, which must not choose a place outside the folder or a hidden one."""
    parts = PurePosixPath(name).parts
    if _ON_WINDOWS and any(map(_FORBIDDEN_ON_WINDOWS.search, parts)):
        raise ValueError(f"Windows does not allow a file to be named {name!r}.")
    if not parts or any(part.startswith(".") or Path(part).name != part for part in parts):
        raise ValueError(f"The site offers a file under a name that is not safe to write: {name!r}")
    return folder.joinpath(*parts)


def receive(path: Path, source: Source, progress: Callable[[int], None]) -> Outcome:
    """Skip an offered file if it is there, resume it if it was begun, and check it. A file that differs from
    the site's may be someone's work, so it is kept as `NAME.old`."""
    if path.is_file() and path.stat().st_size == source.size and _digest(path) == source.sha256():
        return "kept"
    part = _part_beside(path)
    try:
        # What was begun may be of an earlier version of the file. Then the second pass starts afresh.
        for _ in range(1 + part.exists()):
            with named_in_errors(path), part.open("ab") as file:
                for chunk in source.bytes_from(file.tell()) if file.tell() < source.size else ():
                    file.write(chunk)
                    progress(file.tell())
            if _digest(part) == source.sha256():
                return _put_in_place(part, path)
            part.unlink()
    finally:
        if part.is_file() and not part.stat().st_size:
            part.unlink()
    raise Damaged("What arrived does not match the site's checksum, and was not kept. Try again.")


@contextmanager
def named_in_errors(path: Path) -> Iterator[None]:
    """The error of a failed write, as on a full disk, names no file by itself."""
    try:
        yield
    except OSError as error:
        if error.errno and not error.filename:
            error.filename = str(path)
        raise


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
            with named_in_errors(path):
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
    name = f".{path.name}.part"
    if len(os.fsencode(name)) > _LONGEST_NAME:
        name = f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()}.part"
    return path.with_name(name)


def _put_in_place(part: Path, path: Path) -> Outcome:
    if replaces := path.exists():
        names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
        path.rename(next(name for name in names if not name.exists()))
    part.rename(path)
    return "replaced" if replaces else "fetched"
