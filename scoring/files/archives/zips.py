"""Zip archives, read in memory, and the guards for whoever opens a zip that cannot be trusted."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from scoring.core.problems import Problem, Refused, Unreadable
from scoring.files.archives.members import ENTRIES_A_FILE, Member, ReadAt, read_at
from scoring.files.archives.streams import damage_refused, whole
from scoring.files.reading_state import ReadingState

# What zipfile raises on a damaged archive, beside errors such as ValueError that anything may raise.
ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)
LONGEST_PATH = 1024
_LONGEST_PART, _DEEPEST = 255, 32
_ENTRY = b"PK\x01\x02"
_ENCRYPTED = 0x1
_UNUSUAL = "The zip uses an unusual compression. Make it again with the standard one, Deflate."
# A workbook has a dozen parts, however few files are allowed.
_SPARE_ENTRIES = 1000


def count_entries(data: bytes) -> int:
    """A bound on a zip's entries, found without opening it, which would build an object for each."""
    return data.count(_ENTRY)


def entry_names(data: bytes) -> Iterator[bytes]:
    """The names in a zip's index, up to 300 bytes of each, found without opening the zip."""
    for entry in re.finditer(re.escape(_ENTRY) + rb"(?=.{24}(..).{16}(.{0,300}))", data, re.DOTALL):
        yield entry[2][: int.from_bytes(entry[1], "little")]


def is_folder(entry: zipfile.ZipInfo) -> bool:
    return entry.filename.endswith(("/", "\\"))


def why_not_opened(entry: zipfile.ZipInfo, if_unusual: str = _UNUSUAL) -> str | None:
    """The refusal of an entry that is encrypted, or whose compression is unusual."""
    if entry.flag_bits & _ENCRYPTED:
        return "The file is encrypted. Make the zip again without a password."
    # zipfile puts no bound on what the other methods inflate to.
    return None if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) else if_unusual


def safe_path(name: str) -> PurePosixPath:
    """The path that an entry of a package gets on disk. One that is unsafe to write raises `Refused`."""
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name):
        fault = "The path leads out of the package. Zip the folder from inside it."
    elif re.search(r"[\x00-\x1f\ud800-\udfff]", name):
        fault = "The name holds a character that cannot be printed. Rename the file."
    else:
        sizes = [len(part.encode()) for part in path.parts]
        if len(sizes) <= _DEEPEST and sum(sizes) <= LONGEST_PATH and max(sizes, default=0) <= _LONGEST_PART:
            return path
        fault = "The path is too long. Shorten it."
    raise Refused([Problem(fault, "".join(letter if letter.isprintable() else "?" for letter in name[:200]))])


def zip_members(data: bytes, name: str, state: ReadingState) -> list[Member]:
    """The files of a zip. None loads more than its declared size, so the sum of those bounds them all."""
    if (entries := count_entries(data)) > ENTRIES_A_FILE * state.limits.files + _SPARE_ENTRIES:
        state.spend("files", entries, name)
    with damage_refused():
        archive = zipfile.ZipFile(io.BytesIO(data))
    return [
        Member(each.filename, partial(_load, archive, each), each.file_size, partial(_open, archive, each))
        for each in archive.infolist()
        if not is_folder(each)
    ]


def _load(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with _stream(archive, entry) as stream:
        # One byte more than is declared, so that an entry that claims to be empty has its checksum checked.
        return whole(stream, entry.file_size + 1)


@contextmanager
def _open(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[ReadAt]:
    with _stream(archive, entry) as stream:
        yield read_at(stream)


@contextmanager
def _stream(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if fault := why_not_opened(entry):
        raise Unreadable(fault)
    with damage_refused(), archive.open(entry) as stream:
        yield stream
