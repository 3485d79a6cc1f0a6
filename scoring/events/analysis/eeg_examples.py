"""The misses, false alarms and hits whose EEG is most worth a look. Outcomes are OVLP's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scoring.events.analysis.hits_and_misses import Outcomes
from scoring.events.analysis.per_recording import Outcome
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import SECOND, Events, Ints


@dataclass(frozen=True)
class Episode:
    """A seizure, or a false detection. For a hit, `alarm` is the start of its first detection."""

    outcome: Outcome
    recording: int
    start: float
    stop: float
    alarm: float | None = None


def episodes(outcomes: Outcomes, recordings: Recordings, outcome: Outcome) -> Iterator[Episode]:
    """Longest first, but every patient's longest before anyone's second, so that none fills the pages."""
    events = outcomes.detections if outcome == "false_alarm" else outcomes.seizures
    chosen = np.flatnonzero(
        {"hit": outcomes.is_hit, "miss": ~outcomes.is_hit, "false_alarm": outcomes.is_false}[outcome]
    )
    chosen = chosen[np.argsort(-events.length[chosen], kind="stable")]
    for at in chosen[np.argsort(_turns(recordings.patient_index[events.recording[chosen]]), kind="stable")]:
        alarm = int(outcomes.detections.start[outcomes.first[at]]) / SECOND if outcome == "hit" else None
        yield Episode(
            outcome,
            int(events.recording[at]),
            int(events.start[at]) / SECOND,
            int(events.stop[at]) / SECOND,
            alarm,
        )


def spans_within(events: Events, recording: int, start: float, stop: float) -> list[tuple[float, float]]:
    """The events that show between two times of a recording, in seconds."""
    shown = events[
        (events.recording == recording) & (events.stop > start * SECOND) & (events.start < stop * SECOND)
    ]
    return list(zip((shown.start / SECOND).tolist(), (shown.stop / SECOND).tolist(), strict=True))


def _turns(patients: Ints) -> list[int]:
    """For each, how often its patient has come up so far."""
    seen, turns = Counter[int](), []
    for patient in patients.tolist():
        seen[patient] += 1
        turns.append(seen[patient])
    return turns
