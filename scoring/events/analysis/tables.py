"""A hypothesis's results as rows, by whatever a researcher asks for."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from scoring.core.report import ResultRows, Row
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events.analysis.hits_and_misses import match
from scoring.events.metrics.long_detections import cut
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.confidences import confidences_of
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import shared_length
from scoring.events.tally.rows import group_rows, patient_rows, recording_rows


def table(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules,
    by: str | Mapping[Any, Any],
    *,
    threshold: float | None = None,
    **channels: Any,
) -> ResultRows:
    detections = confidences_of(hypothesis, reference.recordings).at(threshold)
    if not isinstance(by, str):
        return group_rows(reference, detections, rules, by, **channels)
    if by in ("seizure", "type"):
        seizures = seizure_rows(reference, detections, rules)
        return ResultRows(seizures if by == "seizure" else type_rows(seizures))
    rows = patient_rows if by == "patient" else recording_rows
    return ResultRows(rows(reference, detections, rules, **channels))


def seizure_rows(reference: Reference, detections: Detections, rules: Rules) -> list[Row]:
    """Each seizure's outcome by OVLP. `latency` runs from its start to that of the first detection on it."""
    recordings, seizures = reference.recordings, reference.seizures
    outcomes = match(reference.timeline, cut(detections.timeline, rules), rules)
    hit = outcomes.is_hit
    latency = np.full(len(seizures), None)
    latency[hit] = (outcomes.detections.start[outcomes.first[hit]] - seizures.start[hit]) / SECOND
    columns = {
        "recording": [recordings.names[at] for at in seizures.recording],
        "patient": [recordings.patients[at] for at in recordings.patient_index[seizures.recording]],
        "start": (seizures.start / SECOND).tolist(),
        "stop": (seizures.stop / SECOND).tolist(),
        "type": reference.seizure_types,
        "hit": hit.tolist(),
        "covered": (shared_length(seizures, detections.timeline.seizures) / seizures.length).tolist(),
        "latency": latency.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def type_rows(seizures: list[Row]) -> list[Row]:
    """The rows of seizures summed by type, the commonest first."""
    counts = Counter(sorted(row["type"] for row in seizures))
    hits = Counter(row["type"] for row in seizures if row["hit"])
    return [
        {"type": name, "seizures": count, "hits": hits[name], "sensitivity": hits[name] / count}
        for name, count in counts.most_common()
    ]
