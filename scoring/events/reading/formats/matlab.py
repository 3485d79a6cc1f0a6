"""MATLAB's `.mat` (level 5): Helsinki's annotations, or a single series.

In Helsinki's `annotat_new`, cell i is the recording `eeg<i>`, with a row an expert and a 0 or 1 a second.
SciPy's reader allocates whatever a file declares, so the few parts needed are read here.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.core.problems import Unreadable, listed
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.series_values import FORMAT as SERIES_FORMAT
from scoring.events.reading.rows.series_values import add_series
from scoring.files.archives.members import Member
from scoring.files.archives.streams import damage_refused
from scoring.files.names import base_name

FORMAT = "Helsinki"
_VARIABLE = "annotat_new"
_HEADER, _TOP = 128, 512
_MATRIX, _COMPRESSED = 14, 15
_KINDS = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8", 12: "<i8", 13: "<u8"}
_CELLS, _NUMERIC, _COMPLEX = 1, range(6, 16), 0x800
_MOST_VARIABLES = 1000


class _Matrix(NamedTuple):
    kind: int
    shape: tuple[int, ...]
    name: str
    content: memoryview


def read(member: Member, intake: Intake) -> None:
    intake.postponed.append((member.name, partial(_read, member, intake)))


def _read(member: Member, intake: Intake) -> None:
    data = member.load()
    if data[_HEADER - 4 : _HEADER] != b"\0\x01IM":
        raise Unreadable("This is no .mat file of a kind that is read. Save it with save('-v7'), or as CSV.")
    with damage_refused(".mat file"):
        variables = {}
        for _, (kind, body) in zip(
            range(_MOST_VARIABLES), _elements(memoryview(data)[_HEADER:]), strict=False
        ):
            top = _matrix(
                memoryview(zlib.decompressobj().decompress(body, _TOP))[8:] if kind == _COMPRESSED else body
            )
            variables[top.name] = (top, kind, body)
        only = next(iter(variables.values())) if len(variables) == 1 else None
        if not (found := variables.get(_VARIABLE, only)) or (
            found[0].name != _VARIABLE and not _is_series(found[0])
        ):
            raise Unreadable(
                f"The .mat file holds {listed(list(variables)) or 'nothing'}. Save one vector with a value a "
                f"step, or Helsinki's {_VARIABLE}."
            )
        top, kind, body = found
        intake.spend("rows", math.prod(top.shape), member.name)
        matrix = _matrix(_inflated(body, intake, member.name) if kind == _COMPRESSED else body)
        if top.name == _VARIABLE:
            _add_experts(matrix, intake, member.name)
        else:
            source = intake.add_source(ReadFile(member.name, SERIES_FORMAT))
            mention = Mention(recording_name(base_name(member.name)), source, None)
            add_series(intake, mention, _values(matrix).ravel())


def _is_series(matrix: _Matrix) -> bool:
    return matrix.kind in _NUMERIC and sum(size != 1 for size in matrix.shape) <= 1


def _add_experts(cells: _Matrix, intake: Intake, file: str) -> None:
    if cells.kind != _CELLS or sum(size != 1 for size in cells.shape) > 1:
        raise Unreadable(f"{_VARIABLE} is not a row of cells. Give a cell a recording.")
    source, number = intake.add_source(ReadFile(file, FORMAT)), 0
    for number, (_, body) in enumerate(_elements(cells.content), 1):
        cell = _matrix(body) if body else None
        intake.spend("rows", math.prod(cell.shape) if cell else 0, file)
        if (
            not cell
            or len(cell.shape) != 2
            or not (0 < cell.shape[0] <= len(ascii_uppercase) and cell.shape[1])
        ):
            raise Unreadable(f"Cell {number} is not a matrix with a row an expert and a column a second.")
        for expert, values in zip(ascii_uppercase, _values(cell), strict=False):
            add_series(intake, Mention(f"eeg{number}", source, None, annotator=expert), values, step=1)
    if number != math.prod(cells.shape):
        raise ValueError("cells are missing")


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    while data:
        kind, body, data = _element(data)
        yield kind, body


def _element(data: memoryview) -> tuple[int, memoryview, memoryview]:
    """The first element's type and content, and what follows it."""
    kind, size = struct.unpack_from("<II", data)
    # Up to four bytes share one word with their type and size.
    if kind >> 16:
        return kind & 0xFFFF, data[4 : 4 + (kind >> 16)], data[8:]
    if 8 + size > len(data):
        raise ValueError("cut short")
    return kind, data[8 : 8 + size], data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _matrix(data: memoryview) -> _Matrix:
    _, flags, data = _element(data)
    _, sizes, data = _element(data)
    _, name, data = _element(data)
    kind = struct.unpack_from("<I", flags)[0] & (0xFF | _COMPLEX)
    shape = tuple(np.frombuffer(sizes[:_TOP], "<u4").tolist())
    return _Matrix(kind, shape, bytes(name[:_TOP]).decode(errors="replace"), data)


def _inflated(body: memoryview, intake: Intake, file: str) -> memoryview:
    kind, size = struct.unpack("<II", zlib.decompressobj().decompress(body, 8))
    intake.spend("unpacked_bytes", size, file)
    stream = zlib.decompressobj()
    # Room for padding, so that the checksum is reached.
    data = stream.decompress(body, size + 24)
    if kind != _MATRIX or not stream.eof:
        raise ValueError("damaged")
    return memoryview(data)[8 : 8 + size]


def _values(matrix: _Matrix) -> NDArray[Any]:
    if matrix.kind not in _NUMERIC:
        raise Unreadable("The .mat file holds text, or a sparse or complex matrix. Save plain numbers.")
    kind, body, _ = _element(matrix.content)
    return np.frombuffer(body, _KINDS[kind]).reshape(matrix.shape, order="F")
