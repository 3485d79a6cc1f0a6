"""A detector's rows: those of one recording, and all recordings' as one hypothesis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scoring.annotations import Hypothesis
from scoring.timeline import SECOND, Floats, Ints


class Spans(NamedTuple):
    """All that is taken from a detector's output. Times are ticks."""

    start: Ints
    stop: Ints
    confidence: Floats


NO_SPANS = Spans(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def recording_rows(spans: Spans, *, name: str, seconds: float, channels: int) -> Hypothesis:
    """Cut to the recording, whose last second the detector got filled up."""
    start, stop = np.maximum(spans.start, 0), np.minimum(spans.stop, round(seconds * SECOND))
    kept = start < stop
    first = np.zeros(int(kept.sum()), np.int64)
    return Hypothesis((name,), first, start[kept], stop[kept], spans.confidence[kept], first + channels)


def joined(parts: Sequence[Hypothesis]) -> Hypothesis:
    """Of at least one part, each with a recording of its own."""
    return Hypothesis(
        tuple(part.names[0] for part in parts),
        np.repeat(np.arange(len(parts), dtype=np.int64), [len(part) for part in parts]),
        np.concatenate([part.start for part in parts]),
        np.concatenate([part.stop for part in parts]),
        np.concatenate([part.confidence for part in parts]),
        np.concatenate([part.channels for part in parts]),
    )


def at_least(rows: Hypothesis, threshold: float) -> Hypothesis:
    kept = rows.confidence >= threshold
    columns = ("recording", "start", "stop", "confidence", "channels")
    return replace(rows, **{column: getattr(rows, column)[kept] for column in columns})
