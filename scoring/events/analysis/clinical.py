"""The clinical view of Temko et al. (2011): what a ward would see, patient by patient."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Bools, Floats, Values
from scoring.core.report import number_or_none
from scoring.core.ticks import SECOND
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.rates import ratio
from scoring.events.model.annotations import Recordings

_HOUR = 3_600 * SECOND


@dataclass(frozen=True)
class ClinicalMeasures:
    """Temko et al.'s measures. FD is false detection; `mfdd`, their mean length, and burdens are seconds."""

    hours: float | None
    seizures: float | None
    good_detection_rate: float | None
    fd_per_hour: float | None
    fd_per_hour_30s: float | None
    mfdd: float | None
    burden: float | None
    burden_detected: float | None
    burden_share: float | None


@dataclass(frozen=True)
class ClinicalPatient:
    """One patient's clinical measures, and the ranking's `score` on that patient alone."""

    patient: str
    score: float | None
    measures: ClinicalMeasures


@dataclass(frozen=True)
class PatientGroup:
    """Some patients, with the mean and sample standard deviation of each measure where it is defined."""

    patients: list[ClinicalPatient]
    mean: ClinicalMeasures
    deviation: ClinicalMeasures


@dataclass(frozen=True)
class ClinicalView:
    pooled: ClinicalMeasures
    with_seizures: PatientGroup
    seizure_free: PatientGroup


def clinical_measures(counts: Mapping[str, Values], duration: Values) -> dict[str, Values]:
    """The fields of `ClinicalMeasures`, computed from sums of `count_outcomes` over `duration` ticks."""
    hours = duration / _HOUR
    return {
        "hours": hours,
        "seizures": counts["seizures"],
        "good_detection_rate": ratio(counts["hits"], counts["seizures"]),
        "fd_per_hour": ratio(counts["false"], hours),
        "fd_per_hour_30s": ratio(counts["false_joined"], hours),
        "mfdd": ratio(counts["false_time"], counts["false"]) / SECOND,
        "burden": counts["burden"] / SECOND,
        "burden_detected": counts["burden_detected"] / SECOND,
        "burden_share": ratio(counts["burden_detected"], counts["burden"]),
    }


def clinical_view(recordings: Recordings, counts: Counts, scores: Floats) -> ClinicalView:
    """The measures pooled and by patient, from each recording's `count_outcomes` and each patient's score."""
    patient = recordings.patient_index
    each = clinical_measures(
        {name: np.bincount(patient, column) for name, column in counts.items()},
        np.bincount(patient, recordings.duration),
    )

    def group(members: Bools) -> PatientGroup:
        rows = [
            ClinicalPatient(
                recordings.patients[at],
                number_or_none(scores[at]),
                _record({name: each[name][at] for name in each}),
            )
            for at in np.flatnonzero(members)
        ]
        defined = {name: column[members & ~np.isnan(column)] for name, column in each.items()}
        return PatientGroup(
            rows,
            _record({name: v.mean() if len(v) else np.nan for name, v in defined.items()}),
            _record({name: v.std(ddof=1) if len(v) > 1 else np.nan for name, v in defined.items()}),
        )

    pooled = clinical_measures({name: c.sum() for name, c in counts.items()}, recordings.duration.sum())
    return ClinicalView(_record(pooled), group(each["seizures"] > 0), group(each["seizures"] == 0))


def _record(values: Mapping[str, Values]) -> ClinicalMeasures:
    return ClinicalMeasures(**{name: number_or_none(value) for name, value in values.items()})
