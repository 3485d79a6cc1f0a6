"""Zip archives, read in memory."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

from scoring.core.problems import Unreadable
from scoring.events.reading.gathering import Intake
from scoring.files.archives.members import ENTRIES_A_FILE, Member, ReadAt, read_at
from scoring.files.archives.streams import damage_refused, whole

_ENTRY = b"PK\x01\x02"
_ENCRYPTED = 0x1
# A workbook has a dozen parts, however few files are allowed.
_SPARE_ENTRIES = 1000


def zip_members(data: bytes, name: str, intake: Intake) -> list[Member]:
    """No member loads more than its declared size, so the sum of those bounds them all."""
    # Opening a zip builds an object for every entry, so they are counted first.
    if data.count(_ENTRY) > ENTRIES_A_FILE * intake.limits.files + _SPARE_ENTRIES:
        intake.spend("files", data.count(_ENTRY), name)
    with damage_refused():
        archive = zipfile.ZipFile(io.BytesIO(data))
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    return [
        Member(
            entry.filename, partial(_load, archive, entry), entry.file_size, partial(_open, archive, entry)
        )
        for entry in entries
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
    if entry.flag_bits & _ENCRYPTED:
        raise Unreadable("The file is encrypted. Make the zip again without a password.")
    # zipfile puts no bound on what the other methods inflate to.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("The zip uses an unusual compression. Make it again with the standard one, Deflate.")
    with damage_refused(), archive.open(entry) as stream:
        yield stream
