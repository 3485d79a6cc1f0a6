"""What changed between two versions of a reference."""

from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.report import number_or_none
from scoring.core.rules import DEFAULT_RULES
from scoring.events.metrics import epoch
from scoring.events.metrics.rates import measure
from scoring.events.model.annotations import Reference
from scoring.events.model.timeline import Events, Timeline, is_overlapped

_EXAMPLES = 20


@dataclass(frozen=True)
class Differences:
    """What changed between two versions of a reference.

    A seizure that overlaps an old one without equalling it has moved. `kappa` is EPOCH's, over the
    time that both versions cover. `examples` has up to 20 names under `added`, `removed` and `changed`."""

    recordings_added: int
    recordings_removed: int
    recordings_changed: int
    seizures_added: int
    seizures_removed: int
    seizures_moved: int
    kappa: float | None
    examples: dict[str, list[str]]


def contents(reference: Reference) -> dict[str, float]:
    recordings = reference.recordings
    return {
        "recordings": len(recordings),
        "patients": len(recordings.patients),
        "seizures": len(reference.seizures),
        "duration": recordings.seconds,
    }


def compare_references(old: Reference | None, new: Reference) -> Differences:
    names = new.recordings.names
    if old is None:
        examples = {"added": list(names[:_EXAMPLES]), "removed": [], "changed": []}
        return Differences(len(names), 0, 0, len(new.seizures), 0, 0, None, examples)
    # Both are in order of name, so renumbering the old events keeps them in order.
    now_at, was_at = new.recordings.locate(old.recordings.names), old.recordings.locate(names)
    before, after = (
        Events(now_at[old.seizures.recording], old.seizures.start, old.seizures.stop),
        new.seizures,
    )
    before = before[before.recording >= 0]
    kept = was_at >= 0
    old_duration = np.where(kept, old.recordings.duration[was_at], 0)

    spans = [
        set(zip(e.recording.tolist(), e.start.tolist(), e.stop.tolist(), strict=True))
        for e in (before, after)
    ]
    differs = old_duration != new.recordings.duration
    differs[[recording for recording, _, _ in spans[0] ^ spans[1]]] = True
    differs |= [
        old.recordings.patient_of[at].casefold() != patient.casefold()
        for at, patient in zip(was_at, new.recordings.patient_of, strict=True)
    ]
    listed = {
        "added": [names[at] for at in np.flatnonzero(~kept)],
        "removed": [old.recordings.names[at] for at in np.flatnonzero(now_at < 0)],
        "changed": [names[at] for at in np.flatnonzero(differs & kept)],
    }
    continued = int(is_overlapped(after, before).sum())
    return Differences(
        recordings_added=len(listed["added"]),
        recordings_removed=len(listed["removed"]),
        recordings_changed=len(listed["changed"]),
        seizures_added=len(after) - continued,
        seizures_removed=len(old.seizures) - int(is_overlapped(before, after).sum()),
        seizures_moved=continued - len(spans[0] & spans[1]),
        kappa=_kappa(before, after, np.minimum(old_duration, new.recordings.duration)),
        examples={kind: some[:_EXAMPLES] for kind, some in listed.items()},
    )


def _kappa(before: Events, after: Events, shared: Ints) -> float | None:
    def within(events: Events) -> Timeline:
        clipped = Events(events.recording, events.start, np.minimum(events.stop, shared[events.recording]))
        return Timeline(clipped[clipped.length > 0], shared)

    counts = epoch.count(within(before), within(after), DEFAULT_RULES)
    return number_or_none(
        measure("epoch", "kappa", lambda name: counts[name.removeprefix("epoch.")].sum(), DEFAULT_RULES)
    )
