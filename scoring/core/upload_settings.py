"""What a team declares beside its file: a channel count and a threshold."""

import math
from collections.abc import Iterable
from numbers import Real

from scoring.core.problems import Problem, Refused, quoted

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


def checked_thresholds(thresholds: Iterable[float]) -> list[float]:
    if not isinstance(thresholds, Iterable) or isinstance(thresholds, str):
        raise TypeError("thresholds must be a list of numbers")
    given = thresholds.tolist() if hasattr(thresholds, "tolist") else list(thresholds)
    if problems := [problem for each in given for problem in setting_problems(None, each)]:
        raise Refused(problems)
    return [float(each) for each in given]
