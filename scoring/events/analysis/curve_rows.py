"""One metric's curve as rows, at thresholds that are given or chosen."""

from collections.abc import Sequence

from scoring.core.problems import quoted
from scoring.core.report import Row, number_or_none
from scoring.core.rules import Rules
from scoring.core.vocabulary import METRICS
from scoring.events.analysis.confidence_levels import levels_of
from scoring.events.analysis.curves import rates_of
from scoring.events.analysis.threshold_choice import spread
from scoring.events.metrics import COUNTERS
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.confidences import confidences_of

_RATES = ("sensitivity", "specificity", "precision", "f1", "fa_per_24h")


def curve_rows(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules,
    metric: str,
    thresholds: Sequence[float] | None,
    also: Sequence[float],
) -> list[Row]:
    if metric not in METRICS:
        raise ValueError(f"metric must be one of {', '.join(METRICS)}, not {quoted(str(metric))}")
    confidences = confidences_of(hypothesis, reference.recordings)
    if thresholds is None:
        levels = levels_of(confidences.outline())
        thresholds = levels.thresholds[spread(levels, reference.timeline)].tolist()
    rows = []
    for threshold in sorted({*thresholds, *also}, reverse=True):
        counts = COUNTERS[metric](reference.timeline, confidences.at(threshold).timeline, rules)
        sums = {name: each.sum(keepdims=True) for name, each in counts.items()}
        rates = map(number_or_none, rates_of(metric, sums, reference, rules, _RATES)[:, 0])
        rows.append({"threshold": threshold, **dict(zip(_RATES, rates, strict=True))})
    return rows
