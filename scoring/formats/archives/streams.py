"""gzip, bzip2 and xz, and reading from any decompressor, whose input cannot be trusted."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from scoring.formats.intake import Intake
from scoring.problems import Refused, Unreadable

Opener = Callable[[], io.BufferedIOBase]
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_BZIP2_BLOCKS = (b"1AY&SY", b"\x17rE8P\x90")
_PIECE = 1 << 20


@contextmanager
def damage_refused(what: str = "archive") -> Iterator[None]:
    """The libraries behind archives and workbooks answer damage with exceptions of every kind."""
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
    """Up to `most` bytes. A single large read would hold them twice."""
    gathered = io.BytesIO()
    gathered.writelines(pieces(stream, most))
    return gathered.getvalue()


def is_compressed(data: bytes) -> bool:
    return data.startswith((_GZIP, _XZ)) or (data.startswith(b"BZh") and data[4:10] in _BZIP2_BLOCKS)


def inflated(data: bytes, name: str, intake: Intake) -> tuple[Opener, int]:
    """A way to open the content, and its size. It is measured first, so a bomb takes no memory."""
    import bz2
    import gzip
    import lzma

    def opened() -> io.BufferedIOBase:
        packed = io.BytesIO(data)
        if data.startswith(_GZIP):
            return gzip.GzipFile(fileobj=packed)
        return lzma.LZMAFile(packed) if data.startswith(_XZ) else bz2.BZ2File(packed)

    with damage_refused(), opened() as stream:
        size = sum(map(len, pieces(stream, intake.left("unpacked_bytes") + 1)))
    intake.spend("unpacked_bytes", size, name)
    return opened, size
