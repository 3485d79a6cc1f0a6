"""What a team declares beside its file: a channel count and a threshold."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from scoring.core.problems import Problem, quoted

MOST_CHANNELS = 1024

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


def checked_numbers(given: Any, name: str) -> list[float]:
    """One number or several, in any container, as a list."""
    given = given.tolist() if hasattr(given, "tolist") else given
    numbers = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if wrong := [each for each in numbers if not (isinstance(each, Real) and math.isfinite(each))]:
        raise ValueError(f"{name} takes finite numbers, not {quoted(str(wrong[0]))}")
    return [float(each) for each in numbers]
