"""Tar archives, read in memory."""

import io
import tarfile
from functools import partial
from typing import IO, cast

from scoring.formats.archives.members import ENTRIES_A_FILE, Member
from scoring.formats.archives.streams import damage_refused, whole
from scoring.formats.intake import Intake
from scoring.problems import Unreadable

_LONGEST_HEADER = 8192
_SPARE_FOLDERS = _MOST_GLOBAL_HEADERS = 100


class _HeadersOnly:
    """tarfile reads an extended header of any declared size into memory; through this it cannot."""

    def __init__(self, stream: io.BufferedIOBase) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell
        self.last_read = b""

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_HEADER:
            raise tarfile.ReadError("oversized header")
        self.last_read = self._stream.read(size)
        return self.last_read


def tar_members(stream: io.BufferedIOBase, name: str, intake: Intake) -> list[Member]:
    """In the archive's order, in which they must be loaded: a compressed stream is slow to seek back."""
    members, headers = [], _HeadersOnly(stream)
    with damage_refused(), tarfile.TarFile(fileobj=cast(IO[bytes], headers)) as archive:
        for count, entry in enumerate(archive):
            if not entry.isdir():
                is_plain = entry.isreg() and not entry.issparse()
                load = partial(_load, stream, entry.offset_data, entry.size) if is_plain else _refuse_link
                members.append(Member(entry.name, load))
            entry.pax_headers = {}
            if max(len(members), (count - _SPARE_FOLDERS) // ENTRIES_A_FILE) > intake.left("files"):
                intake.spend("files", count + 1, name)
            if len(archive.pax_headers) > _MOST_GLOBAL_HEADERS:
                raise tarfile.ReadError("too many global headers")
        # tarfile takes a damaged or missing header for the end, which would lose files without a word.
        if headers.last_read != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("no end mark")
    return members


def _load(stream: io.BufferedIOBase, offset: int, size: int) -> bytes:
    with damage_refused():
        stream.seek(offset)
        return whole(stream, size)


def _refuse_link() -> bytes:
    raise Unreadable("This is a link or a special file. Pack with tar --dereference --hard-dereference.")
