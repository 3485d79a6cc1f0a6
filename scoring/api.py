"""Scoring in one call."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

from scoring.core.formula_faults import formula_warnings
from scoring.core.presets import preset_rules
from scoring.core.problems import Problem, Refused
from scoring.core.report import Report
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.events.reading import Reading, reading_options
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.options import ReadingOptions
from scoring.task import task_named, task_of


def score(
    reference: Any,
    hypothesis: Any,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    rules: Rules = DEFAULT_RULES,
    preset: str | None = None,
    ignore_unknown: bool = False,
    longest_detection: float | None = None,
    split: str | None = None,
    targets: Iterable[str] | str | None = None,
    **reading: Unpack[Reading],
) -> Report:
    """Check the hypothesis against the reference, and give the report. Each is a path, or has been read.

    `channels` stands in where a row gives no channel count. Rows with a confidence below `threshold` are
    left out. A recording that the reference lacks raises `Refused`, unless `ignore_unknown` is set.
    `preset` gives the rules of a challenge that was held, in place of `rules`, and `longest_detection` sets
    that rule. `split` takes the public or blind clips of a key, and `targets` its columns of labels.
    The other keywords say how a side that is a path is read.
    """
    if preset is not None:
        if rules is not DEFAULT_RULES:
            raise TypeError("give preset or rules, not both. preset_rules(name, …) changes a preset's rules")
        rules = preset_rules(preset)
    sides = {"reference": reference, "hypothesis": hypothesis}
    read = {name: side.task for name, side in sides.items() if hasattr(side, "task")}
    if read and rules == DEFAULT_RULES and preset is None:
        rules = Rules(task=next(iter(read.values())))
    for name, its_task in read.items():
        if its_task != rules.task:
            raise Refused(
                [
                    Problem(
                        f"The {name} holds {its_task}, but the rules or the other side are for {rules.task}."
                    )
                ]
            )
    if longest_detection is not None:
        rules = replace(rules, longest_detection=longest_detection)
    task, limits, options = task_of(rules), reading.get("limits", Limits()), reading_options(**reading)
    if isinstance(reference, str | os.PathLike):
        reference = task.read_reference(reference, limits, task.with_targets(options, targets), split)
    elif targets:
        raise TypeError("the key has been read already, so give targets to read_key")
    elif split is not None:
        reference = task.split_of(reference, split)
    if isinstance(hypothesis, str | os.PathLike):
        known = [] if ignore_unknown else [reference.listing]
        hypothesis = task.read_hypothesis(hypothesis, limits, options, known)
    report = task.score(
        reference, hypothesis, rules, channels=channels, threshold=threshold, ignore_unknown=ignore_unknown
    ).report
    report["notices"] += formula_warnings(rules)
    return report


def read_key(
    path: str | os.PathLike[str],
    *,
    split: str | None = None,
    targets: Iterable[str] | str | None = None,
    labels: Mapping[str, str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Any:
    """Read the labels of clips. `split` takes only those whose usage is public, or blind.

    `targets` are the headings of the columns of labels. `labels` maps classes to seizure or background, which
    are 1 and 0.
    """
    task = task_named("clips")
    return task.read_reference(path, limits, task.with_targets(ReadingOptions(labels or {}), targets), split)


def read_predictions(path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Any:
    """Read a team's answers for clips."""
    return task_named("clips").read_hypothesis(path, limits, ReadingOptions())
