"""Counts per patient: all that is needed to recompute any measure, for any mix of patients."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from scoring.annotations import Reference
from scoring.detections import Detections
from scoring.measures import Sums, Values, measure, neureka_score, ratio
from scoring.metrics import COUNTERS
from scoring.metrics.pieces import piece_counts
from scoring.rules import METRICS, Rules
from scoring.timeline import SECOND, Floats

ASSUMED_CHANNELS = 19


@dataclass(frozen=True, eq=False)
class Tally:
    """`columns` holds one value a patient under names such as `"taes.tp"` and `"duration"` (seconds)."""

    patients: tuple[str, ...]
    columns: dict[str, Floats]
    channels_without_detections: float

    def value(self, ranking: str, rules: Rules, weights: Floats | None = None) -> Values:
        """A ranking (`"neureka"`, `"taes.f1"`) over all patients, or for each row of patient weights."""
        return self._totalled(ranking, rules, np.sum if weights is None else weights.__matmul__)

    def without_each(self, ranking: str, rules: Rules) -> Floats:
        """The ranking with each patient left out in turn, the others' counts scaled up to fill the gap."""
        scale = len(self.patients) / (len(self.patients) - 1)
        return np.asarray(self._totalled(ranking, rules, lambda column: (column.sum() - column) * scale))

    def _totalled(self, ranking: str, rules: Rules, total: Callable[[Floats], Values]) -> Values:
        if ".mean_" in ranking:
            each = self.per_patient(ranking, rules)
            defined = ~np.isnan(each)
            return ratio(total(np.where(defined, each, 0)), total(defined.astype(np.float64)))
        return self._pooled(ranking, lambda name: total(self.columns[name]), rules)

    def per_patient(self, ranking: str, rules: Rules) -> Floats:
        pooled = ranking.replace(".mean_", ".")
        return np.asarray(self._pooled(pooled, self.columns.__getitem__, rules), dtype=np.float64)

    def mean_channels(self, sums: Sums) -> Values:
        detections = sums("detections")
        return np.where(detections > 0, ratio(sums("channels"), detections), self.channels_without_detections)

    def _pooled(self, ranking: str, sums: Sums, rules: Rules) -> Values:
        if ranking != "neureka":
            metric, name = ranking.split(".")
            return measure(metric, name, sums, rules)
        sensitivity, alarms = (measure("taes", name, sums, rules) for name in ("sensitivity", "fa_per_24h"))
        return neureka_score(sensitivity, alarms, self.mean_channels(sums), rules)


def on_same_patients(tallies: Iterable[Tally]) -> Iterator[Tally]:
    patients = None
    for tally in tallies:
        if tally.patients != (patients := patients or tally.patients):
            raise ValueError("entries can be compared only on the same patients")
        yield tally


def count_patients(
    reference: Reference,
    detections: Detections,
    rules: Rules,
    *,
    channels: int | None = None,
    channels_override: float | None = None,
    metrics: Iterable[str] = METRICS,
) -> Tally:
    """Count per recording, then sum per patient. `channels` stands in where a row gives no count."""
    recordings, events = reference.recordings, detections.timeline.seizures
    assumed = channels or ASSUMED_CHANNELS
    pieces = piece_counts(events, rules)
    found = events.per_recording(len(recordings), pieces)
    per_recording = {
        "duration": recordings.duration.astype(np.float64),
        "whole_seconds": (recordings.duration // SECOND).astype(np.float64),
        "detections": found,
        "channels": events.per_recording(len(recordings), detections.event_channels(assumed) * pieces)
        if channels_override is None
        else found * channels_override,
    }
    for metric in metrics:
        for name, counts in COUNTERS[metric](reference.timeline, detections.timeline, rules).items():
            per_recording[f"{metric}.{name}"] = counts
    columns = {
        name: np.bincount(recordings.patient_index, counts).astype(np.float64, copy=False)
        for name, counts in per_recording.items()
    }
    columns["duration"] /= SECOND
    return Tally(recordings.patients, columns, channels_override or assumed)
