"""Summed counts at every threshold.

Lowering the threshold a step changes only the recordings that gain a row. So each such *state* of a
recording is scored once, as a recording of its own, and many states go through a metric in one call.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from scoring.detections import Detections
from scoring.metrics.counts import Counter, Counts
from scoring.rules import Rules
from scoring.timeline import Events, Floats, Ints, Timeline, expand, join

MOST_THRESHOLDS = 101
# Events scored in one call, which bounds memory when every recording changes at every threshold.
_BATCH = 100_000


def thresholds_of(confidence: Floats) -> Floats:
    """Highest first: every distinct confidence, or 101 quantiles when there are more."""
    distinct = np.unique(confidence)
    if len(distinct) > MOST_THRESHOLDS:
        distinct = np.unique(np.quantile(confidence, np.linspace(0, 1, MOST_THRESHOLDS), method="nearest"))
    return distinct[::-1]


def sweep(
    reference: Timeline,
    detections: Detections,
    thresholds: Floats,
    counters: Mapping[str, Counter],
    rules: Rules,
) -> dict[str, Counts]:
    """Each counter's counts, summed over the recordings, with one value for each descending threshold."""
    n, steps = reference.recordings, len(thresholds)
    # Step 0 has no rows, and a row is present from the first step whose threshold it reaches.
    enters = np.searchsorted(-thresholds, -detections.confidence) + 1
    changes = np.zeros((steps + 2, n), dtype=np.bool_)
    changes[0] = changes[enters, detections.rows.recording] = True
    step, recording = np.nonzero(changes[:-1])

    seizures_from, rows_from = (
        np.searchsorted(events.recording, np.arange(n + 1))
        for events in (reference.seizures, detections.rows)
    )
    totals: dict[str, Floats] = {}
    latest: dict[str, Floats] = {}
    names: dict[str, list[str]] = {}
    for batch in _batches((np.diff(seizures_from) + np.diff(rows_from) + 1)[recording]):
        which, when = recording[batch], step[batch]
        state, seizure = expand(seizures_from[which], seizures_from[which + 1])
        truth = Timeline(_renumbered(reference.seizures, seizure, state), reference.duration[which])
        state, row = expand(rows_from[which], rows_from[which + 1])
        present = enters[row] <= when[state]
        found = Timeline(join(_renumbered(detections.rows, row[present], state[present]))[0], truth.duration)
        for name, counter in counters.items():
            counts = counter(truth, found, rules)
            if name not in names:
                names[name] = list(counts)
                latest[name], totals[name] = np.zeros((len(counts), n)), np.zeros((len(counts), steps + 1))
            _advance(latest[name], totals[name], np.array(list(counts.values())), which, when)
    return {name: dict(zip(names[name], totals[name][:, 1:], strict=True)) for name in counters}


def _batches(sizes: Ints) -> Iterator[Ints]:
    yield from np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH)) + 1)


def _renumbered(events: Events, chosen: Ints, recording: Ints) -> Events:
    return Events(recording, events.start[chosen], events.stop[chosen])


def _advance(latest: Floats, totals: Floats, counts: Floats, recording: Ints, step: Ints) -> None:
    """Move recordings to their new counts a step at a time. A total holds until a later step changes it."""
    steps, firsts = np.unique(step, return_index=True)
    for now, first, end in zip(steps, firsts, [*firsts[1:], len(step)], strict=True):
        latest[:, recording[first:end]] = counts[:, first:end]
        totals[:, now:] = latest.sum(axis=1, keepdims=True)
