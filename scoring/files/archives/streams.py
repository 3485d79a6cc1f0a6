"""gzip, bzip2 and xz, and reading from any decompressor, whose input cannot be trusted."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from scoring.core.problems import Refused, Unreadable
from scoring.files.reading_state import ReadingState

_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_BZIP2_BLOCKS = (b"1AY&SY", b"\x17rE8P\x90")
_PIECE = 1 << 20


@contextmanager
def damage_refused(what: str = "archive") -> Iterator[None]:
    """Make any error `Unreadable`: the libraries behind archives answer damage with errors of every kind."""
    try:
        yield
    except (Refused, Unreadable):
        raise
    except Exception as error:
        raise Unreadable(f"The {what} is damaged or cut short. Make it again.") from error


def pieces(stream: IO[bytes] | io.BufferedIOBase, most: int) -> Iterator[bytes]:
    while most > 0 and (piece := stream.read(min(most, _PIECE))):
        most -= len(piece)
        yield piece


def whole(stream: IO[bytes] | io.BufferedIOBase, most: int) -> bytes:
    """Up to `most` bytes of a stream, read in pieces. A single large read would hold them twice."""
    gathered = io.BytesIO()
    gathered.writelines(pieces(stream, most))
    return gathered.getvalue()


def is_compressed(data: bytes) -> bool:
    return data.startswith((_GZIP, _XZ)) or (data.startswith(b"BZh") and data[4:10] in _BZIP2_BLOCKS)


def decompressing(data: bytes) -> io.BufferedIOBase:
    import bz2
    import gzip
    import lzma

    packed = io.BytesIO(data)
    if data.startswith(_GZIP):
        return gzip.GzipFile(fileobj=packed)
    return lzma.LZMAFile(packed) if data.startswith(_XZ) else bz2.BZ2File(packed)


def measured(stream: io.BufferedIOBase, most: int, state: ReadingState) -> int:
    """How many bytes follow in a stream, up to `most`. None are kept, so a bomb takes no memory."""
    size = 0
    with damage_refused():
        for piece in pieces(stream, most):
            size += len(piece)
            state.check_clock()
    return size
