"""SzCORE's event and sample scoring, as the timescoring package computes them at 1 Hz.

Edges are rounded down to whole seconds. Sample scoring counts seconds. Event scoring joins events less
than 90 s apart and cuts them into pieces of at most 300 s. A reference piece, widened by 30 s before and
60 s after, is a hit if a detection overlaps it; a detection's piece that overlaps no widened hit is a
false alarm. Those four times are rules. Pieces are counted by arithmetic, so a day-long event costs no more
than a short one.
"""

import math

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.epoch import count_units
from scoring.events.model.timeline import Events, Timeline, expand, join, overlapping


def count_samples(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    return count_units(_in_seconds(reference), _in_seconds(hypothesis), reference.recordings)


def count_events(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n = reference.recordings
    times = rules.szcore_before, rules.szcore_after, rules.szcore_gap, rules.szcore_longest
    # Between edges at whole seconds, part of a second reaches as far as all of it.
    before, after, gap, longest = map(math.ceil, times)
    # Events that touch are joined even where no gap is allowed.
    seizures, detections = (
        join(_in_seconds(side), closer_than=max(gap, 1))[0] for side in (reference, hypothesis)
    )
    hits = _pieces_overlapped(seizures, join(detections.widened(after, before))[0], longest)
    excused = _pieces_overlapped(detections, join(hits.widened(before, after))[0], longest)

    def pieces(events: Events) -> Floats:
        return events.per_recording(n, _pieces(events.length, longest))

    tp = pieces(hits)
    return {"tp": tp, "fn": pieces(seizures) - tp, "fp": pieces(detections) - pieces(excused)}


def _in_seconds(side: Timeline) -> Events:
    events = Events(side.seizures.recording, side.seizures.start // SECOND, side.seizures.stop // SECOND)
    return events[events.length > 0]


def _pieces(length: Ints, longest: int) -> Ints:
    return -(-length // longest)


def _pieces_overlapped(events: Events, others: Events, longest: int) -> Events:
    """The pieces of `events` that any of `others` overlaps, with neighbouring pieces joined."""
    owner, other = expand(*overlapping(events, others))
    whole, by = events[owner], others[other]
    start = whole.start + np.maximum(by.start - whole.start, 0) // longest * longest
    stop = np.minimum(whole.start + _pieces(by.stop - whole.start, longest) * longest, whole.stop)
    return join(Events(whole.recording, start, stop))[0]
