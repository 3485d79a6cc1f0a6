"""SzCORE's event and sample scoring, as the timescoring package computes them at 1 Hz.

Edges are rounded down to whole seconds. Sample scoring counts seconds. Event scoring joins events less
than 90 s apart and cuts them into pieces of at most 300 s. A reference piece, widened by 30 s before and
60 s after, is a hit if a detection overlaps it; a detection's piece that overlaps no widened hit is a
false alarm. Pieces are counted by arithmetic, so a day-long event costs no more than a short one.
"""

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.epoch import count_units
from scoring.events.model.timeline import Events, Timeline, expand, join, overlapping

JOIN_UNDER, PIECE, BEFORE, AFTER = 90, 300, 30, 60


def count_samples(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    return count_units(_in_seconds(reference), _in_seconds(hypothesis), reference.recordings)


def count_events(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n = reference.recordings
    seizures, detections = (
        join(_in_seconds(side), closer_than=JOIN_UNDER)[0] for side in (reference, hypothesis)
    )
    hits = _pieces_overlapped(seizures, detections.widened(AFTER, BEFORE))
    excused = _pieces_overlapped(detections, join(hits.widened(BEFORE, AFTER))[0])
    tp = hits.per_recording(n, _pieces(hits.length))
    return {
        "tp": tp,
        "fn": seizures.per_recording(n, _pieces(seizures.length)) - tp,
        "fp": detections.per_recording(n, _pieces(detections.length))
        - excused.per_recording(n, _pieces(excused.length)),
    }


def _in_seconds(side: Timeline) -> Events:
    events = Events(side.seizures.recording, side.seizures.start // SECOND, side.seizures.stop // SECOND)
    return events[events.length > 0]


def _pieces(length: Ints) -> Ints:
    return -(-length // PIECE)


def _pieces_overlapped(events: Events, others: Events) -> Events:
    """The 300 s pieces of `events` that any of `others` overlaps, with neighbouring pieces joined."""
    owner, other = expand(*overlapping(events, others))
    whole, by = events[owner], others[other]
    start = whole.start + np.maximum(by.start - whole.start, 0) // PIECE * PIECE
    stop = np.minimum(whole.start + _pieces(by.stop - whole.start) * PIECE, whole.stop)
    return join(Events(whole.recording, start, stop))[0]
