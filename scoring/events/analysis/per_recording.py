"""Recordings one at a time: which went worst, and what happened in each. Outcomes are OVLP's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scoring.core.arrays import Bools
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.analysis.hits_and_misses import match
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.long_detections import cut
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.detections import place
from scoring.events.model.timeline import Events

Outcome = Literal["hit", "miss", "false_alarm"]


@dataclass(frozen=True)
class RecordingSummary:
    name: str
    patient: str
    duration: float
    seizures: int
    hits: int
    misses: int
    false_alarms: int


@dataclass(frozen=True)
class Span:
    start: float
    stop: float
    outcome: Outcome


@dataclass(frozen=True)
class RecordingTimeline:
    name: str
    patient: str
    duration: float
    seizures: list[Span]
    detections: list[Span]


def worst_first(recordings: Recordings, counts: Counts) -> list[RecordingSummary]:
    """Summarize each recording's `count_outcomes`, ordered by most misses, most false alarms, then name."""
    misses = counts["seizures"] - counts["hits"]
    rows = np.column_stack([counts["seizures"], counts["hits"], misses, counts["false"]]).astype(int).tolist()
    seconds = (recordings.duration / SECOND).tolist()
    return [
        RecordingSummary(recordings.names[at], recordings.patient_of[at], seconds[at], *rows[at])
        for at in np.lexsort((-counts["false"], -misses))
    ]


def recording_timeline(
    reference: Reference, hypothesis: Hypothesis, name: str, rules: Rules, *, threshold: float | None = None
) -> RecordingTimeline | None:
    """One recording's seizures and detections with their outcomes, or `None` if the reference lacks it."""
    recordings = reference.recordings
    if (at := int(recordings.locate([name])[0])) < 0:
        return None
    found = place(hypothesis, recordings).at(threshold).timeline
    outcomes = match(reference.timeline.part(at, at + 1), cut(found.part(at, at + 1), rules), rules)

    def spans(events: Events, is_hit: Bools, otherwise: Outcome) -> list[Span]:
        return [
            Span(
                int(events.start[i]) / SECOND, int(events.stop[i]) / SECOND, "hit" if is_hit[i] else otherwise
            )
            for i in range(len(events))
        ]

    return RecordingTimeline(
        recordings.names[at],
        recordings.patient_of[at],
        int(recordings.duration[at]) / SECOND,
        spans(outcomes.seizures, outcomes.is_hit, "miss"),
        spans(outcomes.detections, ~outcomes.is_false, "false_alarm"),
    )
