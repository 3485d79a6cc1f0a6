"""One hypothesis against a reference: its report, its rows and its curve."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Unpack

from scoring.api.scorer import Keywords, Scorer, no_effect
from scoring.core.report import Report, ResultRows
from scoring.core.rules import DEFAULT_RULES, Rules, ranking_metric
from scoring.core.upload_settings import checked_numbers
from scoring.events.reading import Reading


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
    """Check the hypothesis against the reference, and give the report.

    Each side is a path, an array with a value every `step` seconds, `{recording: array}`, a data frame, or
    something that has been read.

    `channels` stands in where a row gives no channel count. Rows with a confidence below `threshold` are
    left out. A recording that the reference lacks raises `Refused`, unless `ignore_unknown` is set.
    `preset` gives the rules of a challenge that was held, in place of `rules`, and `longest_detection` sets
    that rule. `split` takes the public or blind clips of a key, and `targets` its columns of labels.
    `patients` is `{recording: patient}`. The other keywords say how to read a side that has not been read.
    """
    keywords: Keywords = {
        "channels": channels,
        "rules": rules,
        "preset": preset,
        "ignore_unknown": ignore_unknown,
        "longest_detection": longest_detection,
        "split": split,
        "targets": targets,
        **reading,
    }
    scorer = Scorer(reference, keywords, hypothesis)
    return scorer.report(scorer.read(hypothesis), threshold)


def table(
    reference: Any,
    hypothesis: Any,
    by: str | Mapping[Any, Any] = "patient",
    *,
    threshold: float | None = None,
    **keywords: Unpack[Keywords],
) -> ResultRows:
    """A row for each `"patient"`, `"recording"`, `"seizure"` or `"type"`, or group of `{patient: group}`.

    It takes what `score` takes. The rows suit `pandas.DataFrame`, and the list has the report's `notices`.
    """
    scorer = Scorer(reference, keywords, hypothesis)
    return scorer.table(scorer.read(hypothesis), by, threshold)


def curve(
    reference: Any,
    hypothesis: Any,
    metric: str | None = None,
    thresholds: Iterable[float] | None = None,
    *,
    threshold: float | None = None,
    **keywords: Unpack[Keywords],
) -> ResultRows:
    """A metric's rates at each threshold, highest first. For events, the metric is `"taes"` by default.

    Without `thresholds`, about a hundred are chosen where the curve moves. It takes what `score` takes, and
    a `threshold` gets a row too.
    """
    if isinstance(thresholds, Real):
        raise TypeError("thresholds is a list of the values to score at. Leave it out to have them chosen")
    chosen = None if thresholds is None else checked_numbers(thresholds, "thresholds")
    also = [] if threshold is None else checked_numbers(threshold, "threshold")
    scorer = Scorer(reference, keywords, hypothesis)
    read = scorer.read(hypothesis)
    notices = scorer.task.check_for_any_threshold(
        scorer.reference, read, scorer.rules, ignore_unknown=scorer.ignore_unknown
    )
    rows = scorer.task.curve(scorer.reference, read, scorer.rules, metric, chosen, also)
    unused = [no_effect(name) for name in ("channels", "patients") if keywords.get(name) is not None]
    if metric is None and (ranked := ranking_metric(scorer.rules.ranking)) not in ("taes", scorer.task.name):
        unused.append(
            f"The curve is that of taes, whatever the ranking. For another, give metric={ranked!r}."
        )
    return ResultRows(rows, [*notices, *scorer.notices, *unused])
