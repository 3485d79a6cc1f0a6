"""Series that a program holds: an array, or `{recording: array}`."""

import os
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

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
        for values in named.values():
            _check_index(values, intake)
        if arrays:
            add_arrays(intake, mentions, arrays)
    intake.refuse_problems()


def check_untimed_frame(frame: Any, intake: Intake) -> None:
    if "step" in intake.used_options:
        _check_index(frame, intake)


def _check_index(given: Any, intake: Intake) -> None:
    """Values a step apart must be in order and whole, and pandas' index shows where they no longer are."""
    # A range is known by its step, and would take memory if it were made into an array.
    if not hasattr(given, "iloc") or getattr(given.index, "step", 0) > 0:
        return
    if (order := given.index.to_numpy()).dtype.kind not in "iufmM":
        return
    # Joined frames may each count from the same start.
    steps = np.diff(order)[order[1:] != order[:1]].astype(np.float64)
    if (steps < 0).any():
        raise Unreadable(
            "The index is out of order, as after shuffling. Use sort_index(), or to keep this order, "
            "reset_index(drop=True)."
        )
    if len(steps) and steps.max() > 1.5 * steps.min():
        intake.notice(
            "The index has gaps, but the values were taken to be one step apart. Were some dropped?"
        )


def _numbers(values: Any, side: str, name: object) -> Array:
    array = array_of(values)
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
    whose = f"the {side}" if name is None else f"{quoted(str(name))} in the {side}"
    raise TypeError(f"{whose} {fault}. {_ACCEPTED}")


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
