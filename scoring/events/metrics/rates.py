"""Rates from summed counts. Undefined values are NaN here and `null` in a report.

Every formula takes arrays, so one definition serves the pooled score, per-patient rows and the jackknife.
"""

from collections.abc import Callable

import numpy as np

from scoring.core.arrays import Values
from scoring.core.rules import Rules
from scoring.core.vocabulary import SZCORE_METRICS

# Gives a named count ("taes.tp", "duration"), summed over whatever is being scored.
Sums = Callable[[str], Values]

SECONDS_A_DAY = 86_400


def ratio(top: Values, bottom: Values) -> Values:
    return top / np.where(bottom == 0, np.nan, bottom)


def channel_penalty(channels: Values, rules: Rules) -> Values:
    return rules.channel_weight * channels / rules.full_montage


def neureka_score(sensitivity: Values, fa_per_24h: Values, channels: Values, rules: Rules) -> Values:
    """The 2020 Neureka challenge's score. `sensitivity` is a fraction."""
    return 100 * sensitivity - rules.false_alarm_weight * fa_per_24h - channel_penalty(channels, rules)


def measure(metric: str, name: str, sums: Sums, rules: Rules) -> Values:
    """The measure `name`, such as `"f1"`, of one metric, computed from its summed counts."""
    if name in ("tp", "fn", "fp", "tn"):
        return sums(f"{metric}.{name}")
    if name == "fa_per_24h":
        alarms = sums(f"{metric}.fp") * (rules.epoch_length if metric == "epoch" else 1)
        return ratio(
            alarms * SECONDS_A_DAY, sums("whole_seconds" if metric in SZCORE_METRICS else "duration")
        )
    if name in ("twv_seizure", "twv_background", "atwv"):
        return _term_weighted(name, sums, rules)
    tp, fn, fp = (sums(f"{metric}.{count}") for count in ("tp", "fn", "fp"))
    match name:
        case "sensitivity":
            return ratio(tp, tp + fn)
        case "precision":
            return ratio(tp, tp + fp)
        case "f1":
            return ratio(2 * tp, 2 * tp + fp + fn)
    tn = sums(f"{metric}.tn")
    match name:
        case "specificity":
            return ratio(tn, tn + fp)
        case "accuracy":
            return ratio(tp + tn, tp + tn + fp + fn)
        case "mcc":
            product = (tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)
            return ratio(tp * tn - fp * fn, np.sqrt(np.maximum(product, 0)))
        case "kappa":
            return ratio(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))
    raise ValueError(f"{metric} has no measure {name!r}")


def _term_weighted(name: str, sums: Sums, rules: Rules) -> Values:
    seconds = np.rint(sums("duration"))

    def of_class(*counts: str) -> tuple[Values, Values]:
        hits, misses, alarms = (sums(f"atwv.{count}") for count in counts)
        events = hits + misses
        return 1 - ratio(misses, events) - rules.atwv_beta * ratio(alarms, seconds - events), events > 0

    seizure, has_seizures = of_class("tp", "fn", "fp")
    quiet, has_quiet = of_class("tn", "background_fn", "background_fp")
    if name != "atwv":
        return seizure if name == "twv_seizure" else quiet
    return np.where(has_seizures & has_quiet, (seizure + quiet) / 2, np.where(has_seizures, seizure, quiet))
