"""Tar archives, read in memory."""

import io
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, cast

from scoring.core.problems import Unreadable
from scoring.files.archives.members import ENTRIES_A_FILE, Member, ReadAt, holds_samples, read_at
from scoring.files.archives.streams import damage_refused, measured, whole
from scoring.files.reading_state import ReadingState

_LONGEST_HEADER, _LONGEST_SEEK = 8192, 1 << 24
# Files this short are kept as they pass, which saves decompressing a BIDS tree twice.
_SHORT = 2048
_SPARE_FOLDERS = _MOST_GLOBAL_HEADERS = 100


class _HeadersOnly:
    """A stream that refuses long reads, since tarfile loads an extended header of any declared size."""

    def __init__(self, stream: io.BufferedIOBase, state: ReadingState) -> None:
        self._stream, self._state, self.tell = stream, state, stream.tell
        self.last_read = b""

    def seek(self, offset: int) -> None:
        # In steps, since the clock cannot stop a single seek through a compressed stream.
        if offset - self.tell() > _LONGEST_SEEK:
            measured(self._stream, offset - self.tell(), self._state)
        self._stream.seek(offset)

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_HEADER:
            raise tarfile.ReadError("oversized header")
        self.last_read = self._stream.read(size)
        return self.last_read


def tar_members(stream: io.BufferedIOBase, name: str, state: ReadingState) -> list[Member]:
    """A tar's files in its own order. Load them in that order: a compressed stream is slow to seek back."""
    members, headers, counted = [], _HeadersOnly(stream, state), 0
    with damage_refused(), tarfile.TarFile(fileobj=cast(IO[bytes], headers)) as archive:
        for count, entry in enumerate(archive):
            is_plain = entry.isreg() and not entry.issparse()
            if is_plain and entry.size < _SHORT:
                members.append(Member(entry.name, partial(bytes, stream.read(entry.size)), entry.size))
            elif is_plain:
                place = (stream, entry.offset_data, entry.size)
                members.append(Member(entry.name, partial(_load, *place), entry.size, partial(_open, *place)))
            elif not entry.isdir():
                members.append(Member(entry.name, _refuse_link))
            samples = entry.size if is_plain and holds_samples(entry.name) else 0
            state.spend("unpacked_bytes", max(0, archive.offset - counted - samples), name)
            counted = archive.offset
            entry.pax_headers = {}
            if max(len(members), (count - _SPARE_FOLDERS) // ENTRIES_A_FILE) > state.left("files"):
                state.spend("files", count + 1, name)
            if len(archive.pax_headers) > _MOST_GLOBAL_HEADERS:
                raise tarfile.ReadError("too many global headers")
        # tarfile takes a damaged or missing header for the end, which would lose files without a word.
        if headers.last_read != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("no end mark")
    # A compressed stream's checksum is at its end.
    rest = stream.tell() - counted + measured(stream, state.left("unpacked_bytes") + 1, state)
    state.spend("unpacked_bytes", rest, name)
    return members


def _load(stream: io.BufferedIOBase, offset: int, size: int) -> bytes:
    with damage_refused():
        stream.seek(offset)
        return whole(stream, size)


@contextmanager
def _open(stream: io.BufferedIOBase, offset: int, size: int) -> Iterator[ReadAt]:
    read = read_at(stream, offset)
    with damage_refused():
        yield lambda at, count: read(at, max(0, min(count, size - at)))


def _refuse_link() -> bytes:
    raise Unreadable("This is a link or a special file. Pack with tar --dereference --hard-dereference.")
