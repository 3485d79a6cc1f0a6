"""Scoring in one call."""

import os

from scoring.annotations import Hypothesis, Reference
from scoring.checking import refuse_faults
from scoring.formats import read_hypothesis, read_reference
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
    ignore_unknown: bool = False,
) -> Report:
    """Check the hypothesis against the reference, and give the report of all metrics.

    `channels` stands in where a row gives no channel count. Rows with a confidence below `threshold` are
    left out. A recording that the reference lacks raises `Refused`, unless `ignore_unknown` is set.
    """
    if not isinstance(reference, Reference):
        reference = read_reference(reference)
    if not isinstance(hypothesis, Hypothesis):
        hypothesis = read_hypothesis(hypothesis)
    refuse_faults(
        hypothesis,
        [reference.recordings],
        channels=channels,
        threshold=threshold,
        ignore_unknown=ignore_unknown,
    )
    report = evaluate(reference, hypothesis, rules, channels=channels, threshold=threshold).report
    report["notices"] += input_notices(reference, hypothesis)
    return report


def input_notices(reference: Reference, hypothesis: Hypothesis) -> list[str]:
    """What only someone who holds the reference may be told: its own notices, and what it does not cover."""
    notices = [f"Reference: {notice}" for notice in reference.notices]
    unknown = reference.recordings.locate(hypothesis.names) < 0
    if unknown.any():
        notices.append(
            f"Ignored {counted(int(unknown[hypothesis.recording].sum()), 'row')} in "
            f"{counted(int(unknown.sum()), 'recording')} that the reference lacks "
            f"(first {hypothesis.names[unknown.argmax()]})."
        )
    return notices
