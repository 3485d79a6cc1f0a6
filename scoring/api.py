"""Scoring in one call."""

import os
from dataclasses import replace
from typing import Unpack

from scoring.annotations import Hypothesis, Reference
from scoring.checking import NONE_MATCHES, in_one_round, refuse_faults
from scoring.formats import Limits, Reading, read_hypothesis, read_reference, reading_options
from scoring.presets import preset_rules
from scoring.problems import counted
from scoring.report import Report, evaluate
from scoring.rules import DEFAULT_RULES, Rules


def score(
    reference: Reference | str | os.PathLike[str],
    hypothesis: Hypothesis | str | os.PathLike[str],
    *,
    channels: int | None = None,
    threshold: float | None = None,
    rules: Rules = DEFAULT_RULES,
    preset: str | None = None,
    ignore_unknown: bool = False,
    longest_detection: float | None = None,
    **reading: Unpack[Reading],
) -> Report:
    """Check the hypothesis against the reference, and give the report of all metrics.

    `channels` stands in where a row gives no channel count. Rows with a confidence below `threshold` are
    left out. A recording that the reference lacks raises `Refused`, unless `ignore_unknown` is set.
    `preset` gives the rules of a challenge that was held, in place of `rules`, and `longest_detection` sets
    that rule. The other keywords say how a side that is a path is read.
    """
    if preset is not None:
        if rules is not DEFAULT_RULES:
            raise TypeError("give preset or rules, not both. preset_rules(name, …) changes a preset's rules")
        rules = preset_rules(preset)
    if longest_detection is not None:
        rules = replace(rules, longest_detection=longest_detection)
    reading = {"limits": reading.get("limits", Limits()), "options": reading_options(**reading)}
    if not isinstance(reference, Reference):
        reference = read_reference(reference, **reading)
    if not isinstance(hypothesis, Hypothesis):
        with in_one_round([] if ignore_unknown else [reference.recordings]):
            hypothesis = read_hypothesis(hypothesis, **reading)
    refuse_faults(
        hypothesis,
        [reference.recordings],
        channels=channels,
        threshold=threshold,
        ignore_unknown=ignore_unknown,
    )
    report = evaluate(reference, hypothesis, rules, channels=channels, threshold=threshold).report
    notices = report["notices"] + input_notices(reference, hypothesis)
    report["notices"] = sorted(notices, key=lambda notice: notice not in reference.warnings)
    return report


def input_notices(reference: Reference, hypothesis: Hypothesis) -> list[str]:
    """What only someone who holds the reference may be told: its own notices, and what it does not cover."""
    notices = [*reference.warnings, *(f"Reference: {notice}" for notice in reference.notices)]
    unknown = reference.recordings.locate(hypothesis.names) < 0
    if unknown.any():
        notices.append(
            f"Ignored {counted(int(unknown[hypothesis.recording].sum()), 'row')} in "
            f"{counted(int(unknown.sum()), 'recording')} that the reference lacks "
            f"(first {hypothesis.names[unknown.argmax()]})."
        )
        notices += [NONE_MATCHES] if unknown.all() else []
    return notices
