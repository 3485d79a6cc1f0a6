"""Two entries head to head, and how far the metrics agree about many."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.evidence import Evidence, on_same_patients
from scoring.core.ranking import among_ranked
from scoring.core.report import number_or_none
from scoring.core.rules import Rules
from scoring.statistics.intervals import estimate, has_enough_patients, holm
from scoring.statistics.significance import both_defined, normality_test, paired_z_test, pearson
from scoring.statistics.uncertainty import board_ranks, places, standing


@dataclass(frozen=True)
class Normality:
    """A Kolmogorov–Smirnov test. A small `p` speaks against normality."""

    distance: float | None
    p: float | None


@dataclass(frozen=True)
class MeasureTest:
    """A paired z-test of one per-patient measure. `first` and `second` are means over `patients`."""

    measure: str
    patients: int
    first: float | None
    second: float | None
    z: float | None
    p: float | None
    corrected_p: float | None
    first_normality: Normality
    second_normality: Normality


@dataclass(frozen=True)
class PatientResult:
    """One entry on one patient. Sensitivity and false alarms are those behind the ranking, if any."""

    score: float | None
    sensitivity: float | None = None
    fa_per_24h: float | None = None


@dataclass(frozen=True)
class PatientPair:
    patient: str
    first: PatientResult
    second: PatientResult
    difference: float | None


@dataclass(frozen=True)
class HeadToHead:
    """Two entries compared, first minus second. Only `patients` holds anything about a single patient.

    `behind` names the sensitivity and false alarms in `patients`. `caveat` qualifies the interval.
    """

    ranking: str
    first: float | None
    second: float | None
    difference: float | None
    enough_patients: bool
    interval: tuple[float, float] | None
    p: float | None
    tests: list[MeasureTest]
    patients: list[PatientPair]
    behind: tuple[str, ...] = ()
    caveat: str | None = None
    paired_over: str = "patients"


@dataclass(frozen=True)
class Correlations:
    """Pearson's r between every two of the measures."""

    measures: list[str]
    r: list[list[float | None]]


@dataclass(frozen=True)
class MetricAgreement:
    """How far the metrics agree about a board's entries.

    `scores` and `ranks` have a row an entry and a column for each of `rankings`, the board's own first.
    An unranked entry's ranks are `None`.
    `between_scores` correlates over entries; the other two over every patient of every entry.
    """

    rankings: list[str]
    scores: list[list[float | None]]
    ranks: list[list[int | None]]
    between_scores: Correlations
    between_sensitivities: Correlations
    between_specificities: Correlations


def head_to_head(first: Evidence, second: Evidence, rules: Rules) -> HeadToHead:
    one, other = (tally.value(rules.ranking, rules) for tally in on_same_patients([first, second]))
    enough = has_enough_patients(first)
    difference = estimate(first, rules) - estimate(second, rules) if enough else None
    return HeadToHead(
        ranking=rules.ranking,
        first=number_or_none(one),
        second=number_or_none(other),
        difference=number_or_none(one - other),
        enough_patients=enough,
        interval=difference.interval() if difference else None,
        p=difference.p_value() if difference else None,
        tests=_measure_tests(first, second, rules) if enough else [],
        patients=_patient_pairs(first, second, rules),
        behind=first.behind(rules.ranking),
        caveat=first.caveat,
        paired_over=first.unit_name,
    )


def metric_agreement(
    tallies: Sequence[Evidence], rules: Rules, unranked: Collection[int] = ()
) -> MetricAgreement:
    """`unranked` are the positions of the entries that take no rank."""
    headlines, tested = (tallies[0].headlines, tallies[0].tested) if tallies else ((), {})
    rankings = list(dict.fromkeys((rules.ranking, *headlines)))
    scores = {name: [number_or_none(tally.value(name, rules)) for tally in tallies] for name in rankings}
    ranks = [board_ranks(scores[name], name) for name in rankings]
    ranks[0] = places([standing(tally, rules) for tally in tallies])

    def by_patient(measures: Sequence[str]) -> Correlations:
        return _correlations(
            {name: np.ravel([tally.per_patient(name, rules) for tally in tallies]) for name in measures}
        )

    return MetricAgreement(
        rankings=rankings,
        scores=[list(row) for row in zip(*scores.values(), strict=True)],
        ranks=[list(row) for row in zip(*(among_ranked(each, unranked) for each in ranks), strict=True)],
        between_scores=_correlations({name: np.array(scores[name], dtype=np.float64) for name in rankings}),
        between_sensitivities=by_patient(tested.get("sensitivity", ())),
        between_specificities=by_patient(tested.get("specificity", ())),
    )


def _correlations(columns: dict[str, Floats]) -> Correlations:
    return Correlations(list(columns), [[pearson(a, b) for b in columns.values()] for a in columns.values()])


def _measure_tests(first: Evidence, second: Evidence, rules: Rules) -> list[MeasureTest]:
    samples = {
        name: both_defined(first.per_patient(name, rules), second.per_patient(name, rules))
        for measures in first.tested.values()
        for name in measures
    }
    results = [paired_z_test(one - other) for one, other in samples.values()]
    corrected = holm([p for _, p in results])
    return [
        MeasureTest(
            measure=name,
            patients=len(one),
            first=float(one.mean()) if len(one) else None,
            second=float(other.mean()) if len(one) else None,
            z=z,
            p=p,
            corrected_p=corrected_p,
            first_normality=Normality(*normality_test(one)),
            second_normality=Normality(*normality_test(other)),
        )
        for (name, (one, other)), (z, p), corrected_p in zip(samples.items(), results, corrected, strict=True)
    ]


def _patient_pairs(first: Evidence, second: Evidence, rules: Rules) -> list[PatientPair]:
    shown = (rules.ranking, *first.behind(rules.ranking))
    ones, others = (
        np.column_stack([tally.per_patient(name, rules) for name in shown]) for tally in (first, second)
    )
    return [
        PatientPair(
            patient,
            PatientResult(*map(number_or_none, one)),
            PatientResult(*map(number_or_none, other)),
            number_or_none(one[0] - other[0]),
        )
        for patient, one, other in zip(first.patients, ones, others, strict=True)
    ]
