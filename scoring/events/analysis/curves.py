"""Every metric at every threshold: keep the rows at or above it, then join, then score."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.report import number_or_none
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.core.vocabulary import METRICS
from scoring.events.analysis.clinical import clinical_measures
from scoring.events.analysis.confidence_levels import Levels, levels_of
from scoring.events.analysis.curve_areas import PARTIAL_UP_TO, average_precision, roc_area
from scoring.events.analysis.hits_and_misses import count_outcomes
from scoring.events.analysis.threshold_choice import operating_points, spread, worth_searching
from scoring.events.analysis.threshold_sweep import Sweep
from scoring.events.metrics import COUNTERS, epoch
from scoring.events.metrics.counts import Counts
from scoring.events.metrics.rates import measure, ratio
from scoring.events.model.annotations import Reference
from scoring.events.model.detections import Detections

# The last two are Temko et al.'s 0.5 and 1 FD/h.
FA_LIMITS = (1, 2.5, 10, 12, 24)
TARGET_SENSITIVITY, TARGET_FA_PER_24H = 0.75, 1.0

_RATES = ("sensitivity", "specificity", "precision", "fa_per_24h")
_CLINICAL = ("good_detection_rate", "fd_per_hour", "fd_per_hour_30s", "mfdd")
_ALARMS = _RATES.index("fa_per_24h")
_OUTCOMES = "outcomes"
# TAES's false alarms are sums of fractions, which may pass a limit by rounding alone.
_NOISE = 1e-9


@dataclass(frozen=True)
class Point:
    sensitivity: float | None
    specificity: float | None
    precision: float | None
    fa_per_24h: float | None


@dataclass(frozen=True)
class ClinicalPoint:
    good_detection_rate: float | None
    fd_per_hour: float | None
    fd_per_hour_30s: float | None
    mfdd: float | None


@dataclass(frozen=True)
class BestWithin:
    """The best sensitivity at or below a false-alarm rate, or `None` where no operating point is that low.

    `flagged` is the share of all time that detections cover at the `threshold` that gives it.
    """

    fa_per_24h: float
    sensitivity: float | None
    threshold: float | None
    flagged: float | None


@dataclass(frozen=True)
class Curve:
    """One metric's rates at each threshold, and the areas under them.

    SzCORE counts no true negatives and so has no ROC area. Only EPOCH has an average precision. Only the
    first `operating_points` of the points can be chosen: at lower thresholds, detections merge into one.
    """

    points: list[Point]
    submitted: Point
    roc_area: float | None
    partial_roc_area: float | None
    average_precision: float | None
    best_within: list[BestWithin]
    operating_points: int


@dataclass(frozen=True)
class Curves:
    """Each metric's curve and the clinical one, with a point for each of `thresholds`, highest first."""

    thresholds: list[float]
    metrics: dict[str, Curve]
    clinical: list[ClinicalPoint]


def trace_curves(
    reference: Reference,
    detections: Detections,
    rules: Rules,
    *,
    threshold: float | None = None,
    metrics: Iterable[str] = METRICS,
) -> Curves:
    """Score the detections at many thresholds. `threshold` only places the submitted operating point."""
    levels = levels_of(detections)
    counters = {metric: COUNTERS[metric] for metric in metrics}
    threshold = detections.default_threshold if threshold is None else threshold
    submitted = levels.level_of(-np.inf if threshold is None else threshold)
    drawn = spread(levels, reference.timeline)
    # The submitted point need not be on the curve, so it is scored along with those that are.
    swept = np.union1d(drawn, [submitted])
    on_curve, its_own = np.searchsorted(swept, drawn), np.searchsorted(swept, submitted)
    totals = Sweep(reference.timeline, levels, swept).counts({**counters, _OUTCOMES: count_outcomes}, rules)
    clinical = clinical_measures(totals.pop(_OUTCOMES), reference.recordings.duration.sum())
    rates = {metric: rates_of(metric, counts, reference, rules) for metric, counts in totals.items()}
    tried, searched = _search(reference, levels, rules, drawn, {m: rates[m][:, on_curve] for m in rates})
    flagged = levels.summed(levels.stretches.length) / reference.recordings.duration.sum()

    def curve(metric: str) -> Curve:
        sensitivity, specificity, _, alarms = searched[metric]
        usable = tried[: operating_points(alarms)]
        best = [_best_within(limit, sensitivity, alarms, usable, levels, flagged) for limit in FA_LIMITS]
        mean_precision = None
        if metric == "epoch":
            sensitivity, specificity, mean_precision = _of_every_level(reference, levels, rules)
        return Curve(
            [Point(*map(number_or_none, rates[metric][:, at])) for at in on_curve],
            Point(*map(number_or_none, rates[metric][:, its_own])),
            roc_area(1 - specificity, sensitivity),
            roc_area(1 - specificity, sensitivity, PARTIAL_UP_TO),
            mean_precision,
            best,
            int(np.isin(drawn, usable).sum()),
        )

    return Curves(
        levels.thresholds[drawn].tolist(),
        {metric: curve(metric) for metric in counters},
        [ClinicalPoint(*(number_or_none(clinical[name][at]) for name in _CLINICAL)) for at in on_curve],
    )


def _search(
    reference: Reference, levels: Levels, rules: Rules, drawn: Ints, rates: dict[str, Floats]
) -> tuple[Ints, dict[str, Floats]]:
    """Score further levels where a best sensitivity may lie, and give all levels tried with their rates."""
    if len(drawn) == len(levels.thresholds):
        return drawn, rates
    alarms = [its[_ALARMS] for its in rates.values()]
    more = np.setdiff1d(worth_searching(levels, reference.timeline, drawn, alarms, max(FA_LIMITS)), drawn)
    counters = {metric: COUNTERS[metric] for metric in rates}
    totals = Sweep(reference.timeline, levels, more).counts(counters, rules)
    tried, order = np.unique(np.append(drawn, more), return_index=True)
    return tried, {
        metric: np.hstack([its, rates_of(metric, totals[metric], reference, rules)])[:, order]
        for metric, its in rates.items()
    }


def rates_of(
    metric: str, counts: Counts, reference: Reference, rules: Rules, names: Sequence[str] = _RATES
) -> Floats:
    """One metric's rates from its summed counts: a row for each of `names`, and a column a threshold."""
    undefined = np.full(len(counts["tp"]), np.nan)
    sums = {
        "duration": reference.recordings.seconds,
        "whole_seconds": (reference.recordings.duration // SECOND).sum(),
        **{f"{metric}.{name}": column for name, column in {"tn": undefined, **counts}.items()},
    }
    return np.array([measure(metric, name, sums.__getitem__, rules) for name in names])


def _of_every_level(
    reference: Reference, levels: Levels, rules: Rules
) -> tuple[Floats, Floats, float | None]:
    """EPOCH's sensitivity and specificity at every level, and its average precision. No sweep is needed."""
    in_seizures, in_all, positives, samples = epoch.count_each(reference.timeline, levels.stretches, rules)
    tp, flagged = levels.summed(in_seizures), levels.summed(in_all)
    sensitivity = np.asarray(ratio(tp, positives))
    specificity = 1 - np.asarray(ratio(flagged - tp, samples - positives))
    precision = np.asarray(ratio(tp, flagged))
    prevalence = float(ratio(positives, samples))
    return sensitivity, specificity, average_precision(sensitivity, precision, prevalence)


def _best_within(
    limit: float, sensitivity: Floats, alarms: Floats, usable: Ints, levels: Levels, flagged: Floats
) -> BestWithin:
    """The most sensitive of the `usable` levels within a false-alarm limit. Their rates must come first."""
    allowed = np.flatnonzero(((alarms <= limit + _NOISE) & ~np.isnan(sensitivity))[: len(usable)])
    if not len(allowed):
        return BestWithin(float(limit), None, None, None)
    best = allowed[sensitivity[allowed].round(9).argmax()]
    level = usable[best]
    return BestWithin(
        float(limit), float(sensitivity[best]), float(levels.thresholds[level]), float(flagged[level])
    )
