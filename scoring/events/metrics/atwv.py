"""ATWV, actual term-weighted value (Shah et al. 2021), as NIST F4DE computes it.

A detection may pair with a reference event when its midpoint lies in the event widened by the collar,
ends included. In time order each reference event takes the earliest free midpoint, which pairs as many
as possible. Background is scored the same way, since ATWV is the mean over both classes.
"""

import numpy as np

from scoring.core.arrays import Bools
from scoring.core.rules import Rules
from scoring.events.metrics.counts import Counts, contested
from scoring.events.model.timeline import Events, Timeline, to_ticks


def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n, collar = reference.recordings, int(to_ticks(rules.atwv_collar))
    seizures, quiet = reference.seizures, reference.background
    tp = seizures.per_recording(n, _is_paired(seizures, hypothesis.seizures, collar))
    tn = quiet.per_recording(n, _is_paired(quiet, hypothesis.background, collar))
    return {
        "tp": tp,
        "fn": seizures.per_recording(n) - tp,
        "fp": hypothesis.seizures.per_recording(n) - tp,
        "tn": tn,
        "background_fn": quiet.per_recording(n) - tn,
        "background_fp": hypothesis.background.per_recording(n) - tn,
    }


def _is_paired(events: Events, detections: Events, collar: int) -> Bools:
    # Times are doubled so that midpoints stay whole.
    midpoints = detections.axis_start + detections.stop
    first = np.searchsorted(midpoints, events.axis_start + events.start - 2 * collar, side="left")
    end = np.searchsorted(midpoints, events.axis_stop + events.stop + 2 * collar, side="right")
    paired = end > first
    candidates = np.flatnonzero(paired)
    rivals = candidates[contested(first[candidates], end[candidates])]
    free, beaten = 0, []
    for event, low, high in zip(rivals.tolist(), first[rivals].tolist(), end[rivals].tolist(), strict=True):
        if free >= high:
            beaten.append(event)
        else:
            free = max(free, low) + 1
    paired[beaten] = False
    return paired
