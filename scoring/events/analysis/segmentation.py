"""How well detections find the edges of seizures, and which lengths of seizure they find."""

from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Bools, Ints
from scoring.core.ticks import SECOND
from scoring.events.analysis.hits_and_misses import Outcomes

GUARD_BANDS = (1, 2, 3, 5, 10)
# Where each class after the first begins, in ticks. A seizure of exactly 300 s is not over 300 s.
_LENGTH_EDGES = (10 * SECOND, 30 * SECOND, 120 * SECOND, 300 * SECOND + 1)
_LENGTH_NAMES = ("under 10 s", "10–30 s", "30–120 s", "120–300 s", "over 300 s")


@dataclass(frozen=True)
class ErrorSize:
    """The edge errors in one direction: their number, and their mean in seconds and in seizure lengths."""

    count: int
    mean_seconds: float | None
    mean_share: float | None


@dataclass(frozen=True)
class GuardBand:
    seconds: int
    count: int
    share: float | None


@dataclass(frozen=True)
class BoundaryErrors:
    """The onset or offset errors of detected seizures, positive when late. `over` lie outside the seizure."""

    seconds: list[float]
    shares: list[float]
    mean: float | None
    median: float | None
    over: ErrorSize
    under: ErrorSize
    within: list[GuardBand]


@dataclass(frozen=True)
class LengthClass:
    name: str
    seizures: int
    detected: int
    sensitivity: float | None


@dataclass(frozen=True)
class Segmentation:
    """The errors at onset (the latency) and at offset, and the sensitivity by length of seizure."""

    onset: BoundaryErrors
    offset: BoundaryErrors
    by_length: list[LengthClass]


def segment(outcomes: Outcomes) -> Segmentation:
    hit, detections = outcomes.is_hit, outcomes.detections
    found = outcomes.seizures[hit]
    onset = detections.start[outcomes.first[hit]] - found.start
    offset = detections.stop[outcomes.end[hit] - 1] - found.stop
    length_class = np.digitize(outcomes.seizures.length, _LENGTH_EDGES)
    return Segmentation(
        _boundary(onset, found.length, outward=-1),
        _boundary(offset, found.length, outward=1),
        [_length_class(name, hit[length_class == at]) for at, name in enumerate(_LENGTH_NAMES)],
    )


def _boundary(error: Ints, length: Ints, *, outward: int) -> BoundaryErrors:
    seconds, shares = error / SECOND, error / length

    def size(which: Bools) -> ErrorSize:
        if not which.any():
            return ErrorSize(0, None, None)
        return ErrorSize(
            int(which.sum()), abs(float(seconds[which].mean())), abs(float(shares[which].mean()))
        )

    return BoundaryErrors(
        seconds=seconds.tolist(),
        shares=shares.tolist(),
        mean=float(seconds.mean()) if len(error) else None,
        median=float(np.median(seconds)) if len(error) else None,
        over=size(error * outward > 0),
        under=size(error * outward < 0),
        within=[GuardBand(band, *_count_and_share(np.abs(error) <= band * SECOND)) for band in GUARD_BANDS],
    )


def _length_class(name: str, hit: Bools) -> LengthClass:
    return LengthClass(name, len(hit), *_count_and_share(hit))


def _count_and_share(which: Bools) -> tuple[int, float | None]:
    return int(which.sum()), float(which.mean()) if len(which) else None
