"""OVLP, any-overlap scoring (Shah et al. 2021), as NEDC EEG Eval computes it.

A reference event is a hit if any detection overlaps it, else a miss. A detection that overlaps no
reference event is a false alarm. The guard band widens reference events on both sides.
"""

from scoring.core.rules import Rules
from scoring.events.metrics.counts import Counts
from scoring.events.model.timeline import Timeline, is_overlapped, to_ticks


def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n, guard = reference.recordings, int(to_ticks(rules.ovlp_guard))
    seizures, quiet = reference.seizures.widened(guard, guard), reference.background.widened(guard, guard)
    detections = hypothesis.seizures
    hit = is_overlapped(seizures, detections)
    return {
        "tp": seizures.per_recording(n, hit),
        "fn": seizures.per_recording(n, ~hit),
        "fp": detections.per_recording(n, ~is_overlapped(detections, seizures)),
        "tn": quiet.per_recording(n, is_overlapped(quiet, hypothesis.background)),
    }
