"""A detector's rows: those of one recording, and all recordings' as one hypothesis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis
from scoring.events.model.timeline import Events, in_order, join


class Spans(NamedTuple):
    """All that is taken from a detector's output. Times are ticks.

    A stream, or a series of probabilities, has a span for every moment, and so a `default_threshold`.
    `notices` say what was passed over.
    """

    start: Ints
    stop: Ints
    confidence: Floats
    default_threshold: float | None = None
    notices: tuple[str, ...] = ()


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


def at_least(rows: Hypothesis, threshold: float | None) -> Hypothesis:
    if threshold is None:
        return rows
    kept = rows.confidence >= threshold
    columns = ("recording", "start", "stop", "confidence", "channels")
    return replace(rows, **{column: getattr(rows, column)[kept] for column in columns})


def condensed(rows: Hypothesis, threshold: float | None) -> Hypothesis:
    """One recording's rows that count, joined as the scorer joins them. Only their curves lose by it."""
    rows = at_least(rows, threshold)
    if not len(rows):
        return rows
    events = Events(rows.recording, rows.start, rows.stop)
    order = in_order(events)
    events, first = join(events[order])
    confidence = np.maximum.reduceat(rows.confidence[order], first)
    return Hypothesis(
        rows.names, events.recording, events.start, events.stop, confidence, rows.channels[first]
    )
