"""Arrays and data frames that a program holds. They are known by their methods, so no library is imported."""

import os
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from scoring.files.limits import Limits
from scoring.files.source import File, Source

FRAME = "data frame"
_ANY_SIZE = 10**15


def is_source(given: object) -> TypeGuard[Source]:
    return isinstance(given, str | os.PathLike | File)


def is_frame(given: object) -> bool:
    return hasattr(given, "columns") and (hasattr(given, "to_csv") or hasattr(given, "write_csv"))


def frame_file(frame: Any) -> File:
    """A frame of pandas or Polars as the CSV that it would be saved as, so that it means just the same."""
    if hasattr(frame, "write_csv"):
        return File(FRAME, frame.write_csv().encode())
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    # The headings 0, 1, 2 are what pandas gives columns that have none.
    has_headings = list(frame.columns) != list(range(len(frame.columns)))
    return File(FRAME, frame.to_csv(index=False, header=has_headings, lineterminator="\n").encode())


def of_any_size(limits: Limits) -> Limits:
    """The limits without those on size, which guard against files and not against one's own memory."""
    sizes = ("upload_bytes", "unpacked_bytes", "files", "rows", "upload_seconds")
    return replace(limits, **dict.fromkeys(sizes, _ANY_SIZE))


def array_of(given: Any) -> NDArray[Any] | None:
    """An array, list, Series or tensor as a NumPy array, uncopied where it can be. Anything else is `None`.

    A masked value, or one that pandas calls missing, is NaN.
    """
    if type(given) is np.ndarray and given.dtype.kind != "O":
        return given
    if hasattr(given, "detach"):
        return _of_tensor(given.detach())
    if is_frame(given) or not (hasattr(given, "__array__") or isinstance(given, list | tuple | range)):
        return None
    if hasattr(given, "filled") and given.dtype.kind in "biuf" and given.mask.any():
        return np.asarray(given.astype(np.float64).filled(np.nan))
    if hasattr(given, "isna") and np.asarray(given).dtype.kind == "O":
        given = given.astype(object).where(~given.isna(), np.nan)
    try:
        array = np.asarray(given)
        return np.array(array.tolist()) if array.dtype.kind == "O" else array
    except (ValueError, RuntimeError):
        return None


def _of_tensor(tensor: Any) -> NDArray[Any]:
    if tensor.device.type != "cpu":
        raise TypeError(f"the tensor is on {tensor.device}. Give tensor.cpu()")
    # NumPy has no bfloat16.
    return np.asarray((tensor.float() if "bfloat" in str(tensor.dtype) else tensor).numpy())
