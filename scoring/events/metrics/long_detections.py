"""The rule `longest_detection`, without which one detection over a whole recording is one false alarm.

After joining, a longer detection is cut from its start into pieces of that length. Each but the last ends
one tick early, so that they stay apart and are scored as separate detections.
"""

from itertools import pairwise

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.rules import Rules
from scoring.events.metrics.counts import Counter, Counts
from scoring.events.model.timeline import Events, Timeline, expand, to_ticks

# Pieces held at once: a one-line upload over thousands of hours can make millions.
_BATCH = 200_000


def piece_counts(detections: Events, rules: Rules) -> Ints:
    """The number of pieces that each detection is scored as."""
    if rules.longest_detection is None:
        return np.ones(len(detections), dtype=np.int64)
    return -(-detections.length // to_ticks(rules.longest_detection))


def cut(hypothesis: Timeline, rules: Rules) -> Timeline:
    if rules.longest_detection is None:
        return hypothesis
    whole, longest = hypothesis.seizures, to_ticks(rules.longest_detection)
    counts = piece_counts(whole, rules)
    owner, number = expand(np.zeros_like(counts), counts)
    start = whole.start[owner] + number * longest
    stop = np.where(number + 1 < counts[owner], start + longest - 1, whole.stop[owner])
    return Timeline(Events(whole.recording[owner], start, stop), hypothesis.duration)


def on_pieces(count: Counter) -> Counter:
    """Wrap a metric's counter so that it cuts long detections into pieces before it counts."""

    def count_pieces(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
        if rules.longest_detection is None or (
            pieces := piece_counts(hypothesis.seizures, rules)
        ).sum() == len(pieces):
            return count(reference, hypothesis, rules)
        n = reference.recordings
        batch = hypothesis.seizures.per_recording(n, pieces).cumsum() // _BATCH
        parts = [
            count(reference.part(first, end), cut(hypothesis.part(first, end), rules), rules)
            for first, end in pairwise([0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), n])
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    return count_pieces
