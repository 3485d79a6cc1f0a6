"""Counts per patient: all that is needed to recompute any measure, for any mix of patients."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from scoring.core.arrays import Floats, Values
from scoring.core.evidence import Evidence
from scoring.core.formulas import Term, parse
from scoring.core.rules import Rules, ranking_metric, ranking_metrics, trade_off
from scoring.core.ticks import SECOND
from scoring.core.vocabulary import MEASURES, METRICS
from scoring.events.metrics import COUNTERS
from scoring.events.metrics.long_detections import piece_counts
from scoring.events.metrics.rates import Sums, measure, neureka_score, ratio
from scoring.events.model.annotations import Reference
from scoring.events.model.detections import ASSUMED_CHANNELS, Detections

# The one figure by which each metric would order a board.
_HEADLINES = (
    *("neureka", "atwv.atwv", "dpalign.f1", "epoch.f1", "ovlp.f1", "taes.f1"),
    *("szcore_event.mean_f1", "szcore_sample.mean_f1"),
)
_BACKGROUND_MEASURES = ("fp", "tn", "fa_per_24h", "specificity", "accuracy", "twv_background")


@dataclass(frozen=True, eq=False)
class Tally(Evidence):
    """An entry's counts. `columns` holds a value a patient under `"taes.tp"`, `"duration"` and the like.

    For each of the rules' terms by recording, it also holds the sum and the number of its defined values.
    """

    patients: tuple[str, ...]
    columns: dict[str, Floats]
    channels_without_detections: float

    tested: ClassVar[Mapping[str, Sequence[str]]] = {
        name: [f"{metric}.{name}" for metric in METRICS if name in MEASURES[metric]]
        for name in ("sensitivity", "specificity")
    }

    @property
    def headlines(self) -> tuple[str, ...]:
        return _HEADLINES

    def behind(self, ranking: str) -> tuple[str, ...]:
        return trade_off(ranking)

    def value(self, ranking: str, rules: Rules, weights: Floats | None = None) -> Values:
        """A ranking's value over all patients, or its value under each row of patient `weights`."""
        total = np.sum if weights is None else weights.__matmul__
        return parse(ranking).value(lambda term: self._totalled(term, rules, total))

    def term(self, term: Term, rules: Rules) -> Values:
        return self._totalled(term, rules, np.sum)

    def term_jackknife(self, term: Term, rules: Rules) -> tuple[Floats, Floats]:
        # The other patients' counts are scaled up to fill the gap.
        scale = len(self.patients) / (len(self.patients) - 1)
        without_each = self._totalled(term, rules, lambda column: (column.sum() - column) * scale)
        return np.asarray(without_each), self._weights(term, rules)

    def term_per_patient(self, term: Term, rules: Rules) -> Floats:
        if term.average == "by_recording":
            return np.asarray(ratio(*self._averaged(term, rules)))
        return np.asarray(self._pooled(term.name.replace(".mean_", "."), self.columns.__getitem__, rules))

    def _weights(self, term: Term, rules: Rules) -> Floats:
        if _is_mean(term):
            return self._averaged(term, rules)[1]
        if term.name == "channels":
            return self.columns["detections"]
        if term.name.partition(".")[2] in _BACKGROUND_MEASURES:
            return self.columns["duration"]
        metric = ranking_metric(term.name)
        return self.columns[f"{metric}.tp"] + self.columns[f"{metric}.fn"]

    def mean_channels(self, sums: Sums) -> Values:
        detections = sums("detections")
        return np.where(detections > 0, ratio(sums("channels"), detections), self.channels_without_detections)

    def _totalled(self, term: Term, rules: Rules, total: Callable[[Floats], Values]) -> Values:
        if _is_mean(term):
            return ratio(*map(total, self._averaged(term, rules)))
        return self._pooled(term.name, lambda name: total(self.columns[name]), rules)

    def _averaged(self, term: Term, rules: Rules) -> tuple[Floats, Floats]:
        """Each patient's part in a mean: the sum of their defined values, and how many those are."""
        if term.average == "by_recording":
            return self.columns[f"{term}.sum"], self.columns[f"{term}.count"]
        return _defined(self.term_per_patient(term, rules))

    def _pooled(self, name: str, sums: Sums, rules: Rules) -> Values:
        if name == "channels":
            return self.mean_channels(sums)
        if name != "neureka":
            metric, name = name.split(".")
            return measure(metric, name, sums, rules)
        sensitivity, alarms = (measure("taes", name, sums, rules) for name in ("sensitivity", "fa_per_24h"))
        return neureka_score(sensitivity, alarms, self.mean_channels(sums), rules)


def _is_mean(term: Term) -> bool:
    return bool(term.average) or ".mean_" in term.name


def _defined(values: Floats) -> tuple[Floats, Floats]:
    defined = ~np.isnan(values)
    return np.where(defined, values, 0), defined.astype(np.float64)


def count_patients(
    reference: Reference,
    detections: Detections,
    rules: Rules,
    *,
    channels: int | None = None,
    channels_override: float | None = None,
    only_ranked: bool = False,
) -> Tally:
    """Count per recording, then sum per patient. `channels` stands in where a row gives no count.

    `only_ranked` leaves out the metrics that the rules do not rank by.
    """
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
    for metric in ranking_metrics(*rules.rankings, *trade_off(rules.ranking)) if only_ranked else METRICS:
        for name, counts in COUNTERS[metric](reference.timeline, detections.timeline, rules).items():
            per_recording[f"{metric}.{name}"] = counts
    for term in rules.terms:
        if term.average == "by_recording":
            in_seconds = per_recording | {"duration": per_recording["duration"] / SECOND}
            each = Tally(recordings.names, in_seconds, channels_override or assumed)
            values = each.term_per_patient(Term(term.name), rules)
            per_recording[f"{term}.sum"], per_recording[f"{term}.count"] = _defined(values)
    columns = {
        name: np.bincount(recordings.patient_index, counts).astype(np.float64, copy=False)
        for name, counts in per_recording.items()
    }
    columns["duration"] /= SECOND
    return Tally(recordings.patients, columns, channels_override or assumed)
