"""Every measure as rows: one for each patient, recording or group of patients."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.core.arrays import Values
from scoring.core.patient_groups import grouped
from scoring.core.report import ResultRows, Row
from scoring.core.rules import Rules
from scoring.core.vocabulary import MEASURES, METRICS
from scoring.events.model.annotations import Recordings, Reference
from scoring.events.model.detections import Detections
from scoring.events.tally.per_patient import count_patients
from scoring.events.tally.report import is_whole

_MEASURES = tuple(f"{metric}.{name}" for metric in METRICS for name in MEASURES[metric])


def patient_rows(reference: Reference, detections: Detections, rules: Rules, **channels: Any) -> list[Row]:
    tally = count_patients(reference, detections, rules, **channels)
    names = {"patient": tally.patients}
    return _rows(names, tally.columns["duration"], lambda name: tally.per_patient(name, rules), rules)


def recording_rows(reference: Reference, detections: Detections, rules: Rules, **channels: Any) -> list[Row]:
    recordings = reference.recordings
    apart = replace(reference, recordings=Recordings(recordings.names, recordings.names, recordings.duration))
    tally = count_patients(apart, detections, rules, **channels)
    names = {
        "recording": recordings.names,
        "patient": [recordings.patients[at] for at in recordings.patient_index],
    }
    return _rows(names, tally.columns["duration"], lambda name: tally.per_patient(name, rules), rules)


def group_rows(
    reference: Reference, detections: Detections, rules: Rules, groups: Mapping[Any, Any], **channels: Any
) -> ResultRows:
    """A group's row is what its patients would score alone, so a mean over patients is one over those."""
    tally = count_patients(reference, detections, rules, **channels)
    names, group, notices = grouped(tally.patients, groups)
    members = (group == np.arange(len(names))[:, None]).astype(np.float64)
    duration = members @ tally.columns["duration"]
    rows = _rows({"group": names}, duration, lambda name: tally.value(name, rules, members), rules)
    return ResultRows(rows, notices)


def _rows(
    names: Mapping[str, Sequence[Any]], duration: Values, value: Callable[[str], Values], rules: Rules
) -> list[Row]:
    columns = {**names, "duration": duration.tolist(), "score": _column(value(rules.ranking))}
    for name in _MEASURES:
        columns[name] = value(name).astype(np.int64).tolist() if is_whole(name) else _column(value(name))
    columns |= {"neureka": _column(value("neureka")), "channels": _column(value("channels"))}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _column(values: Values) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in values.tolist()]
