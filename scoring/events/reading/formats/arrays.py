"""Series that a program holds: an array, or `{recording: array}`."""

import os
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from scoring.core.problems import Problem, Refused, Unreadable, quoted
from scoring.events.model.raw_names import LONE_ARRAY
from scoring.events.model.series import Array
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import are_numbered
from scoring.events.reading.rows.series_arrays import add_arrays
from scoring.events.reading.rows.series_values import FORMAT
from scoring.files.in_memory import array_of

_NAMES = (str, Integral, os.PathLike)
_ACCEPTED = (
    "Give a path, a data frame, a one-dimensional array of numbers with step=, or {recording: array}. Rows "
    "of (recording, start, stop) go through make_reference or make_hypothesis. For clips, add "
    'rules=Rules(task="clips") or a preset'
)


def take_arrays(given: Any, intake: Intake) -> None:
    side = "reference" if intake.is_reference else "hypothesis"
    named = given if isinstance(given, Mapping) else {LONE_ARRAY: given}
    arrays = [_numbers(values, side, name if named is given else None) for name, values in named.items()]
    if arrays and intake.options.step is None:
        raise TypeError(
            f"the {side} is an array, so give step=, the seconds from one value to the next. For clips, add "
            'rules=Rules(task="clips") or a preset'
        )
    step = intake.options.step or 0
    intake.name = f"the {side}"
    source = intake.add_source(ReadFile(intake.name, FORMAT))
    with intake.faults_in(intake.name):
        mentions = [Mention(name, source, None) for name in _names(list(named), intake)]
        if empty := [mention.name for mention, each in zip(mentions, arrays, strict=True) if not len(each)]:
            raise Unreadable(f"The array of {quoted(empty[0])} is empty. Give a value for every step.")
        if (seconds := max(map(len, arrays), default=0) * step) > intake.limits.recording_seconds:
            raise Unreadable(
                f"At a step of {step:g} s, an array lasts {seconds / 86_400:,.0f} days, over the limit. "
                "The step is the seconds from one value to the next, so 256 Hz is step=1/256."
            )
        if arrays:
            add_arrays(intake, mentions, arrays)
    intake.refuse_problems()


def _numbers(values: Any, side: str, name: object) -> Array:
    array = array_of(values)
    is_shuffled = not getattr(getattr(values, "index", None), "is_monotonic_increasing", True)
    if is_shuffled:
        fault = (
            "has an index that is out of order. Give its sort_index(), or to keep this order its to_numpy()"
        )
        raise TypeError(f"{_whose(side, name)} {fault}")
    if array is not None and array.dtype.kind in "biuf":
        if array.ndim == 1:
            return array
        # A model's output often has further axes of length 1, as a `.npy` file may.
        if array.ndim and array.size == max(array.shape) and not isinstance(values, list | tuple):
            return array.reshape(-1)
    if array is None or not array.ndim:
        fault = f"is of the type {type(values).__name__}"
    elif array.dtype.kind in "biuf":
        fault = f"has the shape {array.shape}"
    else:
        fault = "holds other things than numbers"
    raise TypeError(f"{_whose(side, name)} {fault}. {_ACCEPTED}")


def _whose(side: str, name: object) -> str:
    return f"the {side}" if name is None else f"{quoted(str(name))} in the {side}"


def _names(keys: list[object], intake: Intake) -> list[str]:
    """The recordings' names. Two keys may not come to the same, as `p1/a.edf` and `p2/a.edf` would."""
    if odd := [key for key in keys if not isinstance(key, _NAMES)]:
        raise TypeError(f"a recording is named by text, a number or a path, and not by {odd[0]!r}")
    names = [str(key) for key in keys]
    names = names if are_numbered(names) else list(map(intake.recording_name, names))
    first: dict[str, object] = {}
    for key, name in zip(keys, names, strict=True):
        if (earlier := first.setdefault(name.casefold(), key)) is not key:
            message = (
                f"{quoted(str(earlier))} and {quoted(str(key))} name one recording, since folders, suffixes "
                "and letter case are no part of a name. Give each recording a name of its own."
            )
            raise Refused([Problem(message, intake.name)])
    return names
