"""Score a hypothesis and lay the result out as the JSON report."""

import math
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from scoring.core.evidence import Evidence
from scoring.core.formulas import Term, parse
from scoring.core.problems import counted
from scoring.core.rules import DEFAULT_RULES, MEASURES, METRICS, Rules
from scoring.core.vocabulary import NAMED_RANKINGS
from scoring.events.metrics.rates import Values, channel_penalty, measure, ratio
from scoring.events.model.annotations import NO_SEIZURES, Hypothesis, Reference
from scoring.events.model.detections import place
from scoring.events.tally.per_patient import ASSUMED_CHANNELS, Tally, count_patients

Report = dict[str, Any]
E = TypeVar("E", bound=Evidence)


@dataclass(frozen=True)
class Scored(Generic[E]):
    report: Report
    tally: E


def evaluate(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules = DEFAULT_RULES,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    channels_override: float | None = None,
) -> Scored[Tally]:
    """Score whatever part of the hypothesis lies in the reference. It is not checked here."""
    detections = place(hypothesis, reference.recordings).at(threshold)
    tally = count_patients(
        reference, detections, rules, channels=channels, channels_override=channels_override
    )
    notices = [*hypothesis.notices, *detections.notices]
    if channels_override is not None:
        notices.append(f"An organizer set the channel count to {channels_override:g}.")
    elif channels is None:
        notices += channel_notices(int((detections.channels == 0).sum()))
    sums = {name: column.sum() for name, column in tally.columns.items()}

    def value(metric: str, name: str) -> float | None:
        if name.startswith("mean_"):
            return plain(tally.value(f"{metric}.{name}", rules))
        if name in ("tp", "fn", "fp", "tn") and metric != "taes":
            return int(sums[f"{metric}.{name}"])
        return plain(measure(metric, name, sums.__getitem__, rules))

    mean_channels = float(tally.mean_channels(sums.__getitem__))
    report = {
        "signature": rules.signature(reference.digest),
        "recordings": len(reference.recordings),
        "duration": reference.recordings.seconds,
        "metrics": {metric: {name: value(metric, name) for name in MEASURES[metric]} for metric in METRICS},
        "neureka": {
            "score": plain(tally.value("neureka", rules)),
            "channels": mean_channels,
            "channel_penalty": channel_penalty(mean_channels, rules),
        },
        "notices": notices,
    }
    return Scored(with_ranking(report, tally, rules), tally)


def with_ranking(report: Report, tally: Evidence, rules: Rules) -> Report:
    """Adds `score`, and the `terms` of a formula or of tie-breaks."""
    if rules.tie_break or rules.ranking not in NAMED_RANKINGS:
        report = report | {"terms": {str(term): plain(tally.term(term, rules)) for term in rules.terms}}
    return completed(report, rules)


def completed(report: Report, rules: Rules) -> Report:
    """With `score`, which a report lacks if an earlier release stored it."""
    return report if "score" in report else {"score": ranking_value(report, rules.ranking), **report}


def baseline_report(reference: Reference, rules: Rules) -> Report:
    """What detecting nothing scores."""
    none = np.zeros(0, dtype=np.int64)
    return evaluate(reference, Hypothesis((), none, none, none, np.zeros(0), none), rules).report


def reference_notices(report: Report | None) -> list[str]:
    """What a stored report shows of its reference."""
    return [NO_SEIZURES] if report and report["metrics"]["ovlp"]["sensitivity"] is None else []


def channel_notices(rows_without_count: int) -> list[str]:
    if not rows_without_count:
        return []
    return [
        f"No channel count in {counted(rows_without_count, 'row')} and none declared, so "
        f"{ASSUMED_CHANNELS} is assumed. If you used fewer, declare them to lower the Neureka penalty."
    ]


def plain(value: Values) -> float | None:
    """A number as JSON has it: `None` where it is undefined."""
    number = float(value)
    return number if math.isfinite(number) else None


def ranking_value(report: Report, ranking: str) -> float | None:
    """What a report scores by a ranking. An average must be a term of the rules that it was made under."""

    def value(term: Term) -> float:
        metric, _, name = term.name.partition(".")
        if term.average:
            found = report["terms"][str(term)]
        elif name:
            found = report["metrics"][metric].get(name)
        else:
            found = report["neureka"]["score" if metric == "neureka" else metric]
        return math.nan if found is None else found

    result = parse(ranking).value(value)
    return result if isinstance(result, int) else plain(result)


def flagged_share(report: Report) -> float | None:
    """The fraction of the time that detections cover, from EPOCH's samples. It depends on no label."""
    tp, fn, fp, tn = (report["metrics"]["epoch"][count] for count in ("tp", "fn", "fp", "tn"))
    return plain(ratio(tp + fp, tp + fn + fp + tn))
