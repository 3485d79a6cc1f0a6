"""Which seizures were found and which detections were false, event by event, as OVLP counts them."""

from dataclasses import dataclass

from scoring.core.arrays import Bools, Ints
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.long_detections import on_pieces
from scoring.events.model.timeline import (
    Events,
    Timeline,
    is_overlapped,
    join,
    overlapping,
    shared_length,
    to_ticks,
)

# Temko et al.'s FD/h(30 s) counts false detections this close as one.
_ONE_ALARM_UNDER = 30 * SECOND


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Seizures matched with detections: seizure `i` is overlapped by detections `[first[i], end[i])`."""

    seizures: Events
    detections: Events
    first: Ints
    end: Ints
    is_false: Bools

    @property
    def is_hit(self) -> Bools:
        return self.end > self.first


def match(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Outcomes:
    guard = int(to_ticks(rules.ovlp_guard))
    detections = hypothesis.seizures
    guarded = reference.seizures.widened(guard, guard)
    first, end = overlapping(guarded, detections)
    return Outcomes(reference.seizures, detections, first, end, ~is_overlapped(detections, guarded))


@on_pieces
def count_outcomes(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    """Count each recording's seizures, hits and false detections, and sum their lengths in ticks."""
    n = reference.recordings
    outcomes = match(reference, hypothesis, rules)
    seizures, false = outcomes.seizures, outcomes.detections[outcomes.is_false]
    return {
        "seizures": seizures.per_recording(n),
        "hits": seizures.per_recording(n, outcomes.is_hit),
        "false": false.per_recording(n),
        "false_joined": join(false, closer_than=_ONE_ALARM_UNDER)[0].per_recording(n),
        "false_time": false.per_recording(n, false.length),
        "burden": seizures.per_recording(n, seizures.length),
        "burden_detected": seizures.per_recording(n, shared_length(seizures, outcomes.detections)),
    }
