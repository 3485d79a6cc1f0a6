"""Every metric at every threshold: keep the rows at or above it, then join, then score."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scoring.analysis.areas import PARTIAL_UP_TO, average_precision, roc_area
from scoring.analysis.clinical import clinical_measures
from scoring.analysis.outcomes import count_outcomes
from scoring.analysis.sweep import sweep, thresholds_of
from scoring.annotations import Reference
from scoring.detections import Detections
from scoring.measures import measure, ratio
from scoring.metrics import COUNTERS
from scoring.metrics.counts import Counts
from scoring.report import plain
from scoring.rules import METRICS, Rules
from scoring.timeline import SECOND, Floats

# The last two are Temko et al.'s 0.5 and 1 FD/h.
FA_LIMITS = (1, 2.5, 10, 12, 24)
TARGET_SENSITIVITY, TARGET_FA_PER_24H = 0.75, 1.0

_RATES = ("sensitivity", "specificity", "precision", "fa_per_24h")
_CLINICAL = ("good_detection_rate", "fd_per_hour", "fd_per_hour_30s", "mfdd")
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
    """The best sensitivity at or below a false-alarm rate; `None` where no threshold gets that low."""

    fa_per_24h: float
    sensitivity: float | None
    threshold: float | None


@dataclass(frozen=True)
class Curve:
    """SzCORE counts no true negatives and so has no ROC area. Only EPOCH has an average precision."""

    points: list[Point]
    submitted: Point
    roc_area: float | None
    partial_roc_area: float | None
    average_precision: float | None
    best_within: list[BestWithin]


@dataclass(frozen=True)
class Curves:
    """Every list of points follows `thresholds`, highest first."""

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
    """The curves cover all rows. `threshold` only places the submitted operating point."""
    thresholds = thresholds_of(detections.confidence)
    threshold = detections.default_threshold if threshold is None else threshold
    submitted = -np.inf if threshold is None else threshold
    swept = np.union1d(thresholds, [submitted])[::-1]
    # The operating point need not be on the curve, so it rides along as one more value at the end.
    wanted = np.searchsorted(-swept, -np.append(thresholds, submitted))
    counters = {**{metric: COUNTERS[metric] for metric in metrics}, _OUTCOMES: count_outcomes}
    totals = {
        name: {count: column[wanted] for count, column in counts.items()}
        for name, counts in sweep(reference.timeline, detections, swept, counters, rules).items()
    }
    clinical = clinical_measures(totals.pop(_OUTCOMES), reference.recordings.duration.sum())
    return Curves(
        thresholds.tolist(),
        {metric: _curve(metric, counts, thresholds, reference, rules) for metric, counts in totals.items()},
        [ClinicalPoint(*(plain(clinical[name][at]) for name in _CLINICAL)) for at in range(len(thresholds))],
    )


def _curve(metric: str, counts: Counts, thresholds: Floats, reference: Reference, rules: Rules) -> Curve:
    undefined = np.full(len(thresholds) + 1, np.nan)
    sums = {
        "duration": reference.recordings.seconds,
        "whole_seconds": (reference.recordings.duration // SECOND).sum(),
        **{f"{metric}.{name}": column for name, column in {"tn": undefined, **counts}.items()},
    }
    rates = np.array([measure(metric, name, sums.__getitem__, rules) for name in _RATES])
    *points, submitted = (Point(*map(plain, values)) for values in rates.T)
    sensitivity, specificity, precision, alarms = rates[:, :-1]
    mean_precision = None
    if metric == "epoch":
        tp, fn, fp, tn = (counts[name][0] for name in ("tp", "fn", "fp", "tn"))
        mean_precision = average_precision(sensitivity, precision, ratio(tp + fn, tp + fn + fp + tn))
    return Curve(
        points,
        submitted,
        roc_area(1 - specificity, sensitivity),
        roc_area(1 - specificity, sensitivity, PARTIAL_UP_TO),
        mean_precision,
        [_best_within(limit, sensitivity, alarms, thresholds) for limit in FA_LIMITS],
    )


def _best_within(limit: float, sensitivity: Floats, alarms: Floats, thresholds: Floats) -> BestWithin:
    allowed = np.flatnonzero((alarms <= limit + _NOISE) & ~np.isnan(sensitivity))
    if not len(allowed):
        return BestWithin(float(limit), None, None)
    best = allowed[sensitivity[allowed].argmax()]
    return BestWithin(float(limit), float(sensitivity[best]), float(thresholds[best]))
