"""Exact scores for EEG seizure detection.

    >>> import scoring
    >>> labels = [0] * 100 + [1] * 60 + [0] * 440
    >>> probabilities = [0.1] * 130 + [0.9] * 30 + [0.2] * 440
    >>> scoring.score(labels, probabilities, step=1)["metrics"]["taes"]["sensitivity"]
    0.5

The names in `__all__` are the public interface. The modules below this one may change in any release.
"""

from scoring.api.clip_readers import read_key, read_predictions
from scoring.api.comparing import compare
from scoring.api.scores import curve, score, table
from scoring.api.tuning import postprocess, tune
from scoring.core.earlier_pickles import register_earlier_modules
from scoring.core.presets import PRESETS, preset_rules
from scoring.core.problems import Problem, Refused
from scoring.core.rules import Rules
from scoring.events.reading import (
    make_hypothesis,
    make_reference,
    read_annotators,
    read_hypothesis,
    read_reference,
)
from scoring.files.limits import Limits

__version__ = "0.4.0"

__all__ = [
    "PRESETS",
    "Limits",
    "Problem",
    "Refused",
    "Rules",
    "compare",
    "curve",
    "make_hypothesis",
    "make_reference",
    "postprocess",
    "preset_rules",
    "read_annotators",
    "read_hypothesis",
    "read_key",
    "read_predictions",
    "read_reference",
    "score",
    "table",
    "tune",
]

register_earlier_modules()
