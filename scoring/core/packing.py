"""Parsed inputs and tallies as bytes, so that a file is parsed once and stored ready to score.

The layout is one line of JSON, then the arrays as little-endian 8-byte columns. Sites keep these bytes,
so every later release must read them.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Header = dict[str, Any]
Arrays = Sequence[NDArray[Any]]


class Codec(NamedTuple, Generic[T]):
    """Packs one kind of value, given how that is taken apart into a header and arrays, and put together."""

    take_apart: Callable[[T], tuple[Header, Arrays]]
    put_together: Callable[[Header, Arrays], T]

    def pack(self, value: T) -> bytes:
        header, arrays = self.take_apart(value)
        shapes = [(f"<{array.dtype.kind}8", len(array)) for array in arrays]
        line = json.dumps({"format": 1, **header, "columns": shapes}).encode()
        # Padding keeps the columns aligned, which NumPy needs to be quick.
        line += b" " * (7 - len(line) % 8) + b"\n"
        body = (
            array.astype(kind, copy=False).tobytes() for array, (kind, _) in zip(arrays, shapes, strict=True)
        )
        return b"".join([line, *body])

    def unpack(self, data: bytes) -> T:
        offset = data.index(b"\n") + 1
        header, arrays = json.loads(data[:offset]), []
        for kind, length in header["columns"]:
            arrays.append(np.frombuffer(data, kind, length, offset))
            offset += 8 * length
        return self.put_together(header, arrays)
