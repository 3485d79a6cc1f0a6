"""One file of a collection, which is an archive, a folder or a list file."""

import io
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import IO, NamedTuple

# Folders are entries of an archive too, though not files.
ENTRIES_A_FILE = 3
EDF_SUFFIXES = (".edf", ".bdf", ".edf+")
# Gives so many bytes from an offset.
ReadAt = Callable[[int, int], bytes]


class Member(NamedTuple):
    """One file of a collection. Its `name` is shown in messages, and never opened unless it `is_local`."""

    name: str
    load: Callable[[], bytes]
    size: int = 0
    # For reading parts of a file that is too large to load.
    open: Callable[[], AbstractContextManager[ReadAt]] | None = None
    # Whether the name is a path on this machine, and so may be opened after all.
    is_local: bool = False

    def opened(self) -> AbstractContextManager[ReadAt]:
        return self.open() if self.open else nullcontext(read_at(io.BytesIO(self.load())))


def read_at(stream: IO[bytes] | io.BufferedIOBase, first: int = 0) -> ReadAt:
    def read(offset: int, size: int) -> bytes:
        stream.seek(first + offset)
        return stream.read(size)

    return read


def holds_samples(name: str) -> bool:
    """Whether a file is an EDF or BDF. Its samples are never loaded, so they count against no limit."""
    return name.lower().endswith(EDF_SUFFIXES)
