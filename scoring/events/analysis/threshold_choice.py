"""Which thresholds are worth scoring, when there are too many distinct confidences to score them all.

Seizures are under 1% of the time, so all useful thresholds of a series lie above its 99th percentile.
"""

from collections.abc import Iterable

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.events.analysis.confidence_levels import Levels
from scoring.events.analysis.threshold_sweep import Sweep
from scoring.events.model.timeline import Timeline

FEW_THRESHOLDS = 101
# False alarms do not rise evenly, so a rate this many times a limit may be under it again further down.
_MARGIN = 1.5
# The search may score one event for each row, and this many besides.
_SPARE_EVENTS = 300_000


def spread(levels: Levels, reference: Timeline, most: int = FEW_THRESHOLDS) -> Ints:
    """Choose at most `most` levels to draw a curve at: all if they fit, or else those where it moves.

    Of those, a fifth are even quantiles, a fifth are seizures' own highest confidences, and the rest flag
    more rows by a constant factor each.
    """
    if len(levels.thresholds) <= most:
        return np.arange(len(levels.thresholds))
    flagged = levels.summed(np.ones_like(levels.level))
    fifth = most // 5
    ends = flagged[0], flagged[-1]
    wanted = np.append(np.linspace(*ends, fifth), np.geomspace(*ends, most - 2 * fifth))
    peaks = levels.peaks(reference)
    if len(peaks) > fifth:
        peaks = peaks[np.linspace(0, len(peaks) - 1, fifth).astype(np.int64)]
    return np.union1d(np.searchsorted(flagged, wanted.round()), [*peaks, len(flagged) - 1])


def operating_points(false_alarms: Floats) -> int:
    """How many of the descending thresholds are operating points.

    As the threshold falls, false alarms rise, and then fall again as detections merge into one. Thresholds
    below the lowest one with the most false alarms only flag everything.
    """
    return len(false_alarms) - int(np.argmax(false_alarms[::-1].round(6))) if len(false_alarms) else 0


def worth_searching(
    levels: Levels, reference: Timeline, tried: Ints, rates: Iterable[Floats], limit: float
) -> Ints:
    """The levels whose false-alarm rate may be within `limit`, thinned out if scoring all would be slow.

    `rates` are each metric's false-alarm rates at the levels that were `tried`.
    """
    last = 0
    for rate in rates:
        operating = operating_points(rate)
        within = np.flatnonzero(rate[:operating] <= _MARGIN * limit)
        if len(within):
            # A peak this low may truly lie anywhere further down.
            beyond = len(rate) if within[-1] == operating - 1 else within[-1] + 1
            last = max(last, int(tried[min(beyond, len(tried) - 1)]))
    every = np.arange(last + 1)
    budget = len(levels.level) + _SPARE_EVENTS
    cost = Sweep(reference, levels, every).cost
    if cost <= budget:
        return every
    some = np.geomspace(1, last + 1, max(2, len(every) * budget // cost)).round().astype(np.int64) - 1
    peaks = levels.peaks(reference)
    return np.union1d(some, peaks[peaks <= last])
