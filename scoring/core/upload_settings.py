"""What a team declares beside its file: a channel count and a threshold."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from scoring.core.problems import Problem, quoted

MOST_CHANNELS = 1024
NO_CHANNEL_COUNT = "No channel count"

SERIES_THRESHOLD = 0.5


def setting_problems(channels: object, threshold: object) -> list[Problem]:
    problems = []
    if channels is not None and (isinstance(channels, bool) or channels not in range(1, MOST_CHANNELS + 1)):
        message = (
            f"The channel count {quoted(str(channels))} is not a whole number from 1 to {MOST_CHANNELS}."
        )
        problems.append(Problem(message))
    if threshold is not None and not (isinstance(threshold, Real) and math.isfinite(threshold)):
        problems.append(Problem(f"The threshold {quoted(str(threshold))} is not a finite number."))
    return problems


def widened(threshold: Any) -> Any:
    """A single-precision threshold as a number that the value which it was taken from still reaches."""
    if isinstance(threshold, np.float32 | np.float16):
        return min(float(threshold), float(str(threshold)))
    return threshold


def checked_numbers(given: Any, name: str) -> list[float]:
    """One number or several, in any container, as a list."""
    given = given.detach().numpy() if hasattr(given, "detach") else given
    given = np.ravel(given) if hasattr(given, "__array__") else given
    numbers = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if wrong := [each for each in numbers if not (isinstance(each, Real) and math.isfinite(each))]:
        raise ValueError(f"{name} takes finite numbers, not {quoted(str(wrong[0]))}")
    return [float(widened(each)) for each in numbers]
