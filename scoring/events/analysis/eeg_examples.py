"""The misses, false alarms and hits whose EEG is most worth a look. Outcomes are OVLP's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.ticks import SECOND
from scoring.events.analysis.hits_and_misses import Outcomes
from scoring.events.analysis.per_recording import Outcome
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import Events


@dataclass(frozen=True)
class Episode:
    """A seizure, or a false detection. For a hit, `alarm` is the start of its first detection."""

    outcome: Outcome
    recording: int
    start: float
    stop: float
    alarm: float | None = None


def episodes(outcomes: Outcomes, recordings: Recordings, outcome: Outcome) -> Iterator[Episode]:
    """The episodes with one outcome, longest first, but each patient's longest before anyone's second."""
    events = outcomes.detections if outcome == "false_alarm" else outcomes.seizures
    chosen = np.flatnonzero(
        {"hit": outcomes.is_hit, "miss": ~outcomes.is_hit, "false_alarm": outcomes.is_false}[outcome]
    )
    chosen = chosen[np.argsort(-events.length[chosen], kind="stable")]
    # Patients take turns, so that no one of them fills the pages.
    for at in chosen[np.argsort(_turns(recordings.patient_index[events.recording[chosen]]), kind="stable")]:
        alarm = int(outcomes.detections.start[outcomes.first[at]]) / SECOND if outcome == "hit" else None
        start = int(events.start[at]) / SECOND
        stop = int(events.stop[at]) / SECOND
        yield Episode(outcome, int(events.recording[at]), start, stop, alarm)


def spans_within(events: Events, recording: int, start: float, stop: float) -> list[tuple[float, float]]:
    """The start and stop of each event that overlaps a stretch of one recording. All times are seconds."""
    shown = events[
        (events.recording == recording) & (events.stop > start * SECOND) & (events.start < stop * SECOND)
    ]
    return list(zip((shown.start / SECOND).tolist(), (shown.stop / SECOND).tolist(), strict=True))


def _turns(patients: Ints) -> list[int]:
    """Number each entry by how often its patient has come up so far: 1 the first time, then 2, and so on."""
    seen = Counter[int]()
    turns = []
    for patient in patients.tolist():
        seen[patient] += 1
        turns.append(seen[patient])
    return turns
