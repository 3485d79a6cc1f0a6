"""gzip, bzip2 and xz, around one file or around a tar."""

import io
from collections.abc import Callable

from scoring.formats.archives.streams import damage_refused, pieces
from scoring.formats.intake import Reading

Opener = Callable[[], io.BufferedIOBase]
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_BZIP2_BLOCKS = (b"1AY&SY", b"\x17rE8P\x90")


def is_compressed(data: bytes) -> bool:
    return data.startswith((_GZIP, _XZ)) or (data.startswith(b"BZh") and data[4:10] in _BZIP2_BLOCKS)


def inflated(data: bytes, name: str, reading: Reading) -> tuple[Opener, int]:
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
        size = sum(map(len, pieces(stream, reading.left("unpacked_bytes") + 1)))
    reading.spend("unpacked_bytes", size, name)
    return opened, size
