"""A participant's clean-up of raw detections (Temko et al. 2011; Khalkhali et al. 2021).

In order: moving average, threshold, fill short gaps, drop short events, add a collar. It is never applied
to an upload.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypeVar

import numpy as np

from scoring.core.ticks import LONGEST_RECORDING
from scoring.events.analysis.smoothing import smooth
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.confidences import Confidences, confidences_of
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events, join, to_ticks

TIMED_STEPS = ("smooth", "min_gap", "min_length", "collar")
LONGEST_STEP = 86_400
C = TypeVar("C", bound=Confidences)


@dataclass(frozen=True)
class Steps:
    """Post-processing settings, in seconds except the threshold. The defaults only join rows that touch."""

    smooth: float = 0.0
    threshold: float | None = None
    min_gap: float = 0.0
    min_length: float = 0.0
    collar: float = 0.0

    def __post_init__(self) -> None:
        for name in TIMED_STEPS:
            if not isinstance(value := getattr(self, name), Real):
                raise TypeError(f"{name} must be a number of seconds, not {type(value).__name__}")
            if not 0 <= float(value) <= LONGEST_STEP:
                raise ValueError(
                    f"{name.replace('_', '-')} must be from 0 to {LONGEST_STEP:,} s, not {value:g}"
                )
        if self.threshold is not None and not math.isfinite(self.threshold):
            raise ValueError(f"threshold must be a finite number, not {self.threshold}")

    @property
    def delay(self) -> float:
        """How long a live detector would have to wait before it could decide."""
        return self.min_gap + self.min_length


def postprocess(hypothesis: Hypothesis, steps: Steps, splits: Sequence[Recordings] = ()) -> Hypothesis:
    """Apply all the steps, and give the events as rows. They stop at the ends of `splits` or of series."""
    names = tuple(name for split in splits for name in split.names) or hypothesis.names
    own = np.full(len(names), LONGEST_RECORDING) if hypothesis.lasts is None else to_ticks(hypothesis.lasts)
    recordings = Recordings(names, names, np.concatenate([split.duration for split in splits] or [own]))
    confidences = confidences_of(hypothesis, recordings, with_peaks=True)
    events = shape(select(smoothed(confidences, steps), steps), steps)
    rows = events.rows
    result = Hypothesis(names, rows.recording, rows.start, rows.stop, events.confidence, events.channels)
    return replace(result, names_are_exact=hypothesis.names_are_exact, bnames=hypothesis.bnames)


def smoothed(confidences: C, steps: Steps) -> C:
    window = int(to_ticks(steps.smooth))
    return confidences.changed(lambda rows: smooth(rows, window)) if window else confidences


def select(confidences: Confidences, steps: Steps) -> Detections:
    """Keep the rows at or above the threshold, and join those that touch into events."""
    return _joined(confidences.at(steps.threshold))


def shape(events: Detections, steps: Steps) -> Detections:
    """Apply the steps after the threshold: fill short gaps, drop short events and add the collar."""
    gap, length, collar = to_ticks([steps.min_gap, steps.min_length, steps.collar]).tolist()
    filled = _joined(events, closer_than=max(1, gap))
    long = np.flatnonzero(filled.rows.length >= length)
    rows = filled.rows[long]
    start = np.maximum(rows.start - collar, 0)
    stop = np.minimum(rows.stop + collar, events.duration[rows.recording])
    widened = Events(rows.recording, start, stop)
    return _joined(Detections(widened, filled.confidence[long], filled.channels[long], events.duration))


def _joined(detections: Detections, *, closer_than: int = 1) -> Detections:
    events, first = join(detections.rows, closer_than=closer_than)
    if len(events) == len(detections.rows):
        return detections
    confidence, channels = (
        np.maximum.reduceat(c, first) for c in (detections.confidence, detections.channels)
    )
    return Detections(events, confidence, channels, detections.duration)
