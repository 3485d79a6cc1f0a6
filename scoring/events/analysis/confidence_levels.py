"""The highest confidence at each moment, from which the detections at any threshold follow."""

from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import STRIDE, Events, Timeline, expand, overlapping


@dataclass(frozen=True, eq=False)
class Levels:
    """Detections ordered for thresholding. A *level* indexes `thresholds`, the confidences highest first.

    `stretches` are the time that rows cover, without overlaps. Each is flagged from its `level` on.
    """

    thresholds: Floats
    stretches: Events
    level: Ints

    def level_of(self, threshold: float) -> int:
        """The level that keeps the same rows as a threshold, or -1 if that is above every confidence."""
        return int(np.searchsorted(-self.thresholds, -threshold, side="right")) - 1

    def summed(self, values: Ints) -> Floats:
        """Given a value for each stretch, sum for each level the values of the stretches that it flags."""
        return np.cumsum(np.bincount(self.level, values, len(self.thresholds)), dtype=np.float64)

    def peaks(self, reference: Timeline) -> Ints:
        """The distinct levels at which some seizure is first overlapped, in order."""
        seizure, stretch = expand(*overlapping(reference.seizures, self.stretches))
        firsts = np.flatnonzero(np.diff(seizure, prepend=-1))
        return np.unique(np.minimum.reduceat(self.level[stretch], firsts))


def levels_of(detections: Detections) -> Levels:
    distinct, level = np.unique(-detections.confidence, return_inverse=True)
    rows = detections.rows
    if (rows.axis_start[1:] >= rows.axis_stop[:-1]).all():
        return Levels(-distinct, rows, level)
    edges, position = np.unique(np.concatenate([rows.axis_start, rows.axis_stop]), return_inverse=True)
    lowest = _lowest_covering(position[: len(rows)], position[len(rows) :], level, len(distinct))
    covered = np.flatnonzero(lowest < len(distinct))
    recording, start = np.divmod(edges[covered], STRIDE)
    return Levels(-distinct, Events(recording, start, edges[covered + 1] % STRIDE), lowest[covered])


def _lowest_covering(first: Ints, end: Ints, values: Ints, none: int) -> Ints:
    """For each position, the lowest value among the ranges `[first, end)` that hold it.

    Two blocks whose length is a power of two cover any range. Each block hands its value to its halves.
    """
    lowest = np.full(end.max(), none)
    power = np.frexp(end - first)[1] - 1
    for now in range(power.max(), -1, -1):
        size, ours = 2**now, power == now
        lowest[size:] = np.minimum(lowest[size:], lowest[:-size])
        for block in (first[ours], end[ours] - size):
            np.minimum.at(lowest, block, values[ours])
    return lowest
