"""TUEV's `.rec` annotations, which share their suffix with some EDFs."""

import re
from contextlib import suppress
from pathlib import Path

from scoring.core.problems import Unreadable
from scoring.files.archives.members import Member

# Channel, start, stop, and one of six codes.
_ROW = re.compile(rb"(?:\xef\xbb\xbf)?\s*\d\d?(?:, *\d+\.?\d*){2}, *[1-6](?:\.0)? *(?:[\r\n]|$)")
_FIRST_BYTES = 100


def is_tuev(file: Member | Path) -> bool:
    if not file.name.lower().endswith(".rec"):
        return False
    with suppress(OSError, Unreadable):
        return _ROW.match(_start_of(file)) is not None
    return False


def _start_of(file: Member | Path) -> bytes:
    if isinstance(file, Member):
        with file.opened() as read_at:
            return read_at(0, _FIRST_BYTES)
    # Opening a pipe would wait for ever.
    if not file.is_file():
        return b""
    with file.open("rb") as stream:
        return stream.read(_FIRST_BYTES)
