"""Reading from decompressors, whose input cannot be trusted."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from scoring.formats.wording import Unreadable
from scoring.problems import Refused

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
