"""Score a hypothesis, and lay the result out as the JSON report."""

from scoring.core.report import Report, Scored, number_or_none, with_ranking
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.core.vocabulary import MEASURES, METRICS
from scoring.events.metrics.rates import channel_penalty, measure, ratio
from scoring.events.model.annotations import NO_SEIZURES, Hypothesis, Reference
from scoring.events.model.confidences import confidences_of
from scoring.events.model.detections import channel_notices
from scoring.events.tally.per_patient import Tally, count_patients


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
    detections = confidences_of(hypothesis, reference.recordings).at(threshold)
    tally = count_patients(
        reference, detections, rules, channels=channels, channels_override=channels_override
    )
    notices = [*hypothesis.notices, *detections.notices]
    if channels_override is not None:
        notices.append(f"An organizer set the channel count to {channels_override:g}.")
    else:
        notices += channel_notices(hypothesis, int((detections.channels == 0).sum()), rules, channels)
    sums = {name: column.sum() for name, column in tally.columns.items()}

    def value(metric: str, name: str) -> float | None:
        if name.startswith("mean_"):
            return number_or_none(tally.value(f"{metric}.{name}", rules))
        if is_whole(f"{metric}.{name}"):
            return int(sums[f"{metric}.{name}"])
        return number_or_none(measure(metric, name, sums.__getitem__, rules))

    mean_channels = float(tally.mean_channels(sums.__getitem__))
    report = {
        "signature": rules.signature(reference.digest),
        "recordings": len(reference.recordings),
        "duration": reference.recordings.seconds,
        "metrics": {metric: {name: value(metric, name) for name in MEASURES[metric]} for metric in METRICS},
        "neureka": {
            "score": number_or_none(tally.value("neureka", rules)),
            "channels": mean_channels,
            "channel_penalty": channel_penalty(mean_channels, rules),
        },
        "notices": notices,
    }
    return Scored(with_ranking(report, tally, rules), tally)


def is_whole(measure: str) -> bool:
    """Whether a measure such as `ovlp.tp` is a whole number. TAES counts in fractions."""
    return measure.endswith((".tp", ".fn", ".fp", ".tn")) and not measure.startswith("taes.")


def reference_notices(report: Report | None) -> list[str]:
    """The warning that a reference has no seizures, if a stored report shows so."""
    return [NO_SEIZURES] if report and report["metrics"]["ovlp"]["sensitivity"] is None else []


def flagged_share(report: Report) -> float | None:
    """The fraction of the time that detections cover, from EPOCH's samples. It depends on no label."""
    tp, fn, fp, tn = (report["metrics"]["epoch"][count] for count in ("tp", "fn", "fp", "tn"))
    return number_or_none(ratio(tp + fp, tp + fn + fp + tn))
