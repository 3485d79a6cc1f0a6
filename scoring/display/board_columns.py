"""A board's columns, and the figures that stand beside an entry's score."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from scoring.core.formulas import parse
from scoring.core.report import Report, ranking_value
from scoring.core.vocabulary import measure_of
from scoring.display.measure_text import METRIC_NAMES, figure, ranking_name
from scoring.display.ranking_words import term_about

Figures = Mapping[str, Any]


class Column(NamedTuple):
    """One column of a board. `value` finds its figure among the figures of a row."""

    key: str
    heading: str
    unit: str
    about: str
    measure: str
    value: Callable[[Figures], float | None]

    written: Callable[[float | None], str] | None = None
    note: Callable[[Figures], str] = lambda row: ""
    is_cost: bool = False

    def cell(self, row: Figures) -> str:
        return self.written(self.value(row)) if self.written else figure(self.value(row), self.measure)

    @property
    def best_first(self) -> Literal["asc", "desc"]:
        return "asc" if self.is_cost or measure_of(self.measure).lower_is_better else "desc"


class Stat(NamedTuple):
    label: str
    value: str
    note: str = ""


def term_column(term: str) -> Column:
    parsed = parse(term).terms[0]
    title, metric = measure_of(parsed.name).title, METRIC_NAMES.get(parsed.name.partition(".")[0], "")
    averaged = parsed.average.replace("_", " ") or ("mean" if ".mean_" in term else "")
    unit = ", ".join(filter(None, (metric, averaged)))
    heading = title[:1].upper() + title[1:]
    return Column(term, heading, unit, term_about(term), parsed.name, lambda row: row["terms"][term])


def measure_column(term: str) -> Column:
    """The column of a pooled measure that is no term of the rules."""
    metric, _, name = term.partition(".")
    return Column(
        term, ranking_name(term), "", term_about(term), term, lambda row: row["metrics"][metric].get(name)
    )


def term_stats(report: Report, terms: Sequence[str]) -> list[Stat]:
    return [
        Stat(column.heading, figure(ranking_value(report, column.key), column.measure), column.unit)
        for column in map(term_column, terms)
    ]
