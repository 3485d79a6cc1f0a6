"""A report is the JSON result of scoring.

A task gives it `metrics`, `notices` and the rules' `signature`. `with_ranking` adds the score and its terms.
"""

import math
from collections.abc import Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from scoring.core.arrays import Values
from scoring.core.evidence import Evidence
from scoring.core.formulas import Term, parse
from scoring.core.rules import Rules
from scoring.core.vocabulary import NAMED_RANKINGS

Report = dict[str, Any]
# How an upload was understood: its `format`, `rows`, `channels`, `splits` and `notices`.
# `splits` is empty, or counts each split's recordings, recordings_with_detections, rows and detections.
Receipt = dict[str, Any]
# A flat dictionary of values that JSON can hold.
Row = dict[str, Any]
E = TypeVar("E", bound=Evidence)


class ResultRows(list[Row]):
    """A list of rows, with the `notices` of what was mended or assumed on the way to them."""

    def __init__(self, rows: Iterable[Row] = (), notices: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.notices = list(notices)


class Scored(NamedTuple, Generic[E]):
    report: Report
    tally: E


class Baselines(NamedTuple):
    """What entries score that never read the data, and a `warning` if the rules suit the reference badly.

    The `plainest` detects nothing or guesses. Not every task has one that `flags_everything`.
    """

    plainest: Report
    flags_everything: Report | None
    warning: str | None


def with_ranking(report: Report, tally: Evidence, rules: Rules) -> Report:
    """The report with its `score`, and with the `terms` of a formula or of tie-breaks."""
    if rules.tie_break or rules.ranking not in NAMED_RANKINGS:
        report = report | {
            "terms": {str(term): number_or_none(tally.term(term, rules)) for term in rules.terms}
        }
    return with_score(report, rules)


def with_score(report: Report, rules: Rules) -> Report:
    """The report with its `score`, which it lacks if an earlier release stored it."""
    return report if "score" in report else {"score": ranking_value(report, rules.ranking), **report}


def number_or_none(value: Values) -> float | None:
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
    return result if isinstance(result, int) else number_or_none(result)
