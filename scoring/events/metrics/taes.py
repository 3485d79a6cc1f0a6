"""TAES, time-aligned event scoring (Shah et al. 2021), as NEDC EEG Eval computes it.

Events are *near* when they meet once every edge is rounded down to a whole second. In time order, each
unused reference event that some detection overlaps *claims* every unused detection near it. A claimed
detection earns its `hit`, the share of the event it covers (negative when near but apart), and costs its
`spill`, the time outside the event as a share of the event's length, at most 1.

If the first claimed detection stops before the event does, the event is charged once: `fn` is 1 less
all hits. Otherwise the claim *outlasts* the event: it is charged once per detection, and each later
reference event near one of those detections is used up and counts as a miss. Whatever stays unused is a
whole miss or a whole false alarm. So `tp` can be negative and `tp + fn` can exceed the number of events.
"""

from typing import NamedTuple

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.metrics.counts import Counts, contested
from scoring.events.model.timeline import Events, Timeline, expand, is_overlapped


class _Claims(NamedTuple):
    """The detections that reference events claim: event `event[i]` takes those in `[first[i], end[i])`."""

    event: Ints
    first: Ints
    end: Ints


def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n = reference.recordings
    tp, fn, fp = _score(reference.seizures, hypothesis.seizures, n)
    return {"tp": tp, "fn": fn, "fp": fp, "tn": _score(reference.background, hypothesis.background, n)[0]}


def _score(events: Events, detections: Events, n: int) -> tuple[Floats, Floats, Floats]:
    claims = _claims(events, detections)
    claim, taken = expand(claims.first, claims.end)
    owner = claims.event[claim]
    r, h = events[owner], detections[taken]
    hit = (np.minimum(r.stop, h.stop) - np.maximum(r.start, h.start)) / r.length
    spill = np.minimum(1, (np.maximum(0, r.start - h.start) + np.maximum(0, h.stop - r.stop)) / r.length)

    # Every event starts as one miss; an outlasting claim adds a charge for each detection after its
    # first, and misses again those later events that an earlier detection of it had already used up.
    outlasts = detections.stop[claims.first] >= events.stop[claims.event]
    repeats = np.flatnonzero(outlasts[claim] & (taken > claims.first[claim]))
    recharged = _end_of_near(detections[taken[repeats] - 1], events) - owner[repeats]

    tp = r.per_recording(n, hit)
    fn = events.per_recording(n) + r[repeats].per_recording(n, recharged) - tp
    return tp, fn, detections.per_recording(n) - h.per_recording(n) + h.per_recording(n, spill)


def _claims(events: Events, detections: Events) -> _Claims:
    event = np.flatnonzero(is_overlapped(events, detections))
    candidates = events[event]
    first = np.searchsorted(detections.axis_stop, candidates.axis_start // SECOND * SECOND)
    end = _end_of_near(candidates, detections)

    rivals = contested(first, end)
    stop = detections.axis_stop
    # Detections that stop before the event does come first, so one index tells whether a claim outlasts.
    outlasting_from = np.searchsorted(stop, candidates.axis_stop[rivals])
    used_up_to = _end_of_near(detections[end[rivals] - 1], events)
    columns = (event[rivals], first[rivals], end[rivals], outlasting_from, used_up_to)
    free_event = free_detection = 0
    firsts = []
    for index, low, high, outlasting, used in zip(*(column.tolist() for column in columns), strict=True):
        low = high if index < free_event else max(low, free_detection)
        firsts.append(low)
        if low < high:
            free_detection = high
            if low >= outlasting:
                free_event = used
    first[rivals] = firsts
    made = first < end
    return _Claims(event[made], first[made], end[made])


def _end_of_near(events: Events, others: Events) -> Ints:
    """For each event, the index after the last of the others that is near it."""
    return np.searchsorted(others.axis_start, (events.axis_stop // SECOND + 1) * SECOND)
