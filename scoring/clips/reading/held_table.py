"""An array, a Series or a `{clip: value}` as the table that a file would hold, so that the same rules hold.

An array's clips have no names, and are called by their positions: 0, 1, 2.
"""

import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.clips.model.name_order import Texts, canonical_order, encoded
from scoring.clips.reading.column import Column
from scoring.clips.reading.column_roles import Roles
from scoring.clips.reading.headings import names_clips
from scoring.clips.reading.table import Table, require_distinct_names
from scoring.core.arrays import Floats, Ints
from scoring.core.problems import Problem, Refused
from scoring.files.in_memory import array_of
from scoring.files.names import bare
from scoring.files.text.cells import Numbers
from scoring.files.text.header_search import MOST_COLUMNS

_NO_CELLS = encoded([])
_NUMBERS, _WORDS = "biuf", "USO"
# Above this, a power of ten is no exact float.
_EXACT_POWER = 22


def table_of_values(given: object, side: str) -> Table:
    """Labels or answers, as `side` calls them. The columns of a matrix are headed 0, 1, 2."""
    names, array = _apart(given, side)
    if array.ndim == 1 or array.shape[1] == 1:
        columns = [_column("", array.ravel())]
    elif array.shape[1] > MOST_COLUMNS:
        message = (
            f"The array's shape is {array.shape}. Give a row a clip, and at most {MOST_COLUMNS} columns."
        )
        raise Refused([Problem(message, side)])
    else:
        columns = [_column(str(at), values) for at, values in enumerate(array.T)]
    return _table(side, names, len(array), columns)


def table_of_patients(given: object) -> tuple[Table, Texts]:
    """The clips, and their patients in the order in which they were given."""
    names, array = _apart(given, "patients")
    if array.size > len(array):
        raise TypeError(f"patients must have one value a clip, not the shape {array.shape}")
    return _table("patients", names, len(array), []), _cells(array.ravel())


def is_series(given: object) -> bool:
    return hasattr(given, "items") and hasattr(given, "index")


def with_named_index(frame: Any) -> Any:
    """A frame whose index of words has a heading, if no column names the clips. Else it would be dropped."""
    index = getattr(frame, "index", None)
    if index is None or list(index.names) != [None] or index.inferred_type != "string":
        return frame
    return frame if any(names_clips(str(each)) for each in frame.columns) else frame.rename_axis("clip")


def _apart(given: Any, side: str) -> tuple[Iterable[object] | None, NDArray[Any]]:
    """The clips' names, if they have any, and their values."""
    accepted = (
        "an array or {clip: patient}"
        if side == "patients"
        else "an array, {clip: value}, a data frame or a path"
    )
    array = array_of(list(given.values()) if isinstance(given, Mapping) else given)
    names = given if isinstance(given, Mapping) else None
    if names is not None and (array is None or array.ndim > 1):
        raise TypeError(
            f"the {side} of clips are {accepted}, with one value a clip. {{recording: array}} is for events, "
            "and several columns go in a matrix or a data frame"
        )
    if array is None or not _is_column_or_matrix(array):
        found = "" if array is None else f" of shape {array.shape} and type {array.dtype}"
        raise TypeError(f"the {side} of clips are {accepted}, not this {type(given).__name__}{found}")
    if not array.size:
        raise Refused([Problem("There are no values. Give one for each clip.", side)])
    if is_series(given):
        if given.index.nlevels > 1:
            raise TypeError(f"the index of the {side} has several levels. Give one, of the clips' names")
        is_default = given.index.name is None and np.array_equal(given.index, np.arange(len(array)))
        names = None if is_default else given.index.tolist()
    return names, array


def _is_column_or_matrix(array: NDArray[Any]) -> bool:
    if array.dtype.kind in _NUMBERS:
        return array.ndim in (1, 2)
    if array.dtype.kind not in _WORDS or array.shape[1:] not in ((), (1,)) or not array.ndim:
        return False
    return array.dtype.kind != "O" or all(each is None or np.isscalar(each) for each in array.flat)


def _table(side: str, names: Iterable[object] | None, count: int, values: list[Column]) -> Table:
    order, clips = _numbered(count) if names is None else _ordered(encoded(map(_cell, names)))
    roles = Roles(Column("clip", _NO_CELLS, None), None, None, values)
    table = Table(side, roles, order, clips, None, Numbers("."), (), (), is_by_position=names is None)
    require_distinct_names(table)
    return table


# Both sides have the same clips, as does every round of a training loop.
@lru_cache(maxsize=1)
def _numbered(count: int) -> tuple[Ints, Texts]:
    return _ordered(np.arange(count).astype(f"S{len(str(count - 1))}"))


def _ordered(names: Texts) -> tuple[Ints, Texts]:
    order = canonical_order(names)
    return order, names[order]


def _column(heading: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind in _NUMBERS:
        return Column(heading, _NO_CELLS, None, _as_printed(values))
    return Column(heading, _cells(values), None)


def _cells(values: NDArray[Any]) -> Texts:
    """Values as text. They are classes or patients, so few are distinct."""
    if values.dtype.kind in _NUMBERS:
        distinct, codes = np.unique(values, return_inverse=True)
        return encoded(map(_cell, distinct))[codes]
    each = values.tolist()
    position = {value: at for at, value in enumerate(dict.fromkeys(each))}
    return encoded(map(_cell, position))[np.fromiter(map(position.__getitem__, each), np.int64, len(each))]


def _cell(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    # NumPy turns a NaN among words into this word.
    return "" if value is None or text == "nan" else bare(unicodedata.normalize("NFC", text))


def _as_printed(values: NDArray[Any]) -> Floats:
    """Numbers as a file has them. The float32 0.7 is 0.69999999, which a threshold of 0.7 would not flag."""
    written = values.astype(np.float64)
    if values.dtype.kind != "f" or values.itemsize >= written.itemsize:
        return written
    rest = np.flatnonzero(np.isfinite(written) & (written != 0))
    # Rounding to 6, 7, 8 and 9 digits finds the shortest decimal in a tenth of the time that text takes.
    for digits in range(6, 10) if values.dtype == np.float32 else ():
        exact = written[rest]
        power = digits - 1 - np.floor(np.log10(np.abs(exact))).astype(np.int64)
        scale = (10.0 ** np.arange(_EXACT_POWER + 1))[power.clip(0, _EXACT_POWER)]
        rounded = np.rint(exact * scale) / scale
        fits = (power >= digits - 6) & (power <= _EXACT_POWER) & (rounded.astype(np.float32) == values[rest])
        written[rest[fits]] = rounded[fits]
        rest = rest[~fits]
    written[rest] = values[rest].astype(np.bytes_).astype(np.float64)
    return written
