"""What an entry scores without reading the EEG, and whether the rules reward that."""

from dataclasses import replace

import numpy as np

from scoring.core.formulas import parse
from scoring.core.ranking import merit
from scoring.core.report import Baselines, Report, number_or_none
from scoring.core.rules import USUAL_LONGEST_DETECTION, Rules, ranking_metrics
from scoring.core.vocabulary import FIVE_METRICS
from scoring.display.measure_text import figure, ranking_name
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.detections import place
from scoring.events.tally.per_patient import count_patients
from scoring.events.tally.report import evaluate

# An entry that reads no channel is free to declare the fewest.
_CHANNELS = 1
_LIMITS_TO_SUGGEST = (USUAL_LONGEST_DETECTION, 120.0, 60.0, 30.0, 10.0)


def baselines(reference: Reference, rules: Rules) -> Baselines:
    return Baselines(
        detects_nothing_report(reference, rules),
        flags_everything_report(reference, rules),
        flagging_warning(reference, rules),
    )


def detects_nothing_report(reference: Reference, rules: Rules) -> Report:
    """What detecting nothing scores."""
    none = np.zeros(0, dtype=np.int64)
    return evaluate(reference, Hypothesis((), none, none, none, np.zeros(0), none), rules).report


def flags_everything_report(reference: Reference, rules: Rules) -> Report:
    """What one detection over each whole recording scores, with one channel declared."""
    return evaluate(reference, _everything(reference), rules, channels=_CHANNELS).report


def flagging_warning(reference: Reference, rules: Rules) -> str | None:
    """A warning with both scores and a remedy, if flagging everything beats detecting nothing.

    Both declare one channel, so that the lead is the flagging's and not the channel penalty's. A remedy
    is named only after it has been tried on this reference.
    """
    ranking = rules.ranking
    flagged = place(_everything(reference), reference.recordings)

    def score(rules: Rules, threshold: float | None = None) -> float | None:
        tally = count_patients(reference, flagged.at(threshold), rules, channels=_CHANNELS, only_ranked=True)
        return number_or_none(tally.value(ranking, rules))

    def beats(one: float | None, other: float | None) -> bool:
        first, second = merit(one, ranking), merit(other, ranking)
        return first is not None and (second is None or first > second)

    everything, nothing = score(rules), score(rules, threshold=np.inf)
    if not beats(everything, nothing):
        return None
    finding = (
        f"Flagging everything beats detecting nothing under these rules: its {ranking_name(ranking)} is "
        f"{figure(everything, ranking)} against {figure(nothing, ranking)}"
        f"{', with one channel declared for both' if ranking == 'neureka' else ''}."
    )
    limits = [
        limit
        for limit in _LIMITS_TO_SUGGEST
        if {*ranking_metrics(ranking)} & {*FIVE_METRICS} and limit < (rules.longest_detection or np.inf)
    ]
    lessened = ""
    for limit in limits:
        limited = score(replace(rules, longest_detection=limit))
        remedy = (
            f"Set the rule longest_detection to {limit:g} s, which brings the score for flagging everything "
            f"to {figure(limited, ranking)}."
        )
        if not beats(limited, nothing):
            return f"{finding} {remedy}"
        if limit == USUAL_LONGEST_DETECTION and beats(everything, limited):
            lessened = f" {remedy}"
    if ranking == "neureka":
        return f"{finding}{lessened} To make flagging everything lose, raise the rule false_alarm_weight."
    if not parse(ranking).lone_term:
        return (
            f"{finding}{lessened} To make flagging everything lose, give false alarms more weight in the "
            "formula."
        )
    return (
        f"{finding}{lessened} To make flagging everything lose, rank by a score that subtracts false "
        "alarms, such as "
        f"neureka with longest_detection at {USUAL_LONGEST_DETECTION:g} s."
    )


def _everything(reference: Reference) -> Hypothesis:
    recordings = reference.recordings
    n = len(recordings)
    zeros = np.zeros(n, dtype=np.int64)
    return Hypothesis(recordings.names, np.arange(n), zeros, recordings.duration, np.ones(n), zeros)
