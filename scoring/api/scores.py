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
    """Score a hypothesis (a detector's output) against a reference (the true labels), and return the report.

    Each of the two is a path, an array with a value every `step` seconds, `{recording: array}`, a data frame,
    or the result of a reader such as `read_reference`.

    `channels` is the channel count for rows that give none. Rows with a confidence below `threshold` are left
    out. A recording that the reference lacks raises `Refused`, unless `ignore_unknown` is set.

    `preset` names a past challenge, whose rules are used in place of `rules`. `longest_detection` sets the
    rule of that name (see `Rules`). For clips, `split` keeps only the `"public"` or the `"blind"` clips, and
    `targets` names the reference's columns of labels. `patients` is `{recording: patient}`. The other
    keywords say how to read an input that has not been read yet.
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
    """Break the scores down into one row per `"patient"`, `"recording"`, `"seizure"` or seizure `"type"`.

    With `by={patient: group}`, there is one row per group. The keywords are those of `score`. The result is a
    list that `pandas.DataFrame` accepts, and its attribute `notices` has the report's notices.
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

    Without `thresholds`, about a hundred are chosen where the curve changes. The keywords are those of
    `score`. If you give a `threshold`, it gets a row too.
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
