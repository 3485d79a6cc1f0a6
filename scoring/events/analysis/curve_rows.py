"""One metric's curve as rows, at thresholds that are given or chosen."""

from collections.abc import Sequence

import numpy as np

from scoring.core.problems import quoted
from scoring.core.report import Row, number_or_none
from scoring.core.rules import Rules
from scoring.core.vocabulary import METRICS
from scoring.events.analysis.confidence_levels import levels_of
from scoring.events.analysis.curves import rates_of
from scoring.events.analysis.threshold_choice import spread
from scoring.events.analysis.threshold_sweep import Sweep
from scoring.events.metrics import COUNTERS
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.detections import place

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
    levels = levels_of(place(hypothesis, reference.recordings))
    if thresholds is None:
        thresholds = levels.thresholds[spread(levels, reference.timeline)].tolist()
    wanted = sorted({*thresholds, *also}, reverse=True)
    swept, position = np.unique(np.array([*map(levels.level_of, wanted)], np.int64), return_inverse=True)
    counts = Sweep(reference.timeline, levels, swept).counts({metric: COUNTERS[metric]}, rules)[metric]
    rates = rates_of(metric, counts, reference, rules, _RATES)
    return [
        {"threshold": threshold, **dict(zip(_RATES, map(number_or_none, rates[:, at]), strict=True))}
        for threshold, at in zip(wanted, position, strict=True)
    ]
