"""What a site shows and says of a task. Only sites load this half of it. All strings are plain text."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from scoring.core.formulas import parse
from scoring.core.rules import Rules
from scoring.core.vocabulary import measure_of
from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.display.ranking_words import term_about
from scoring.events.checking.uploads import Receipt
from scoring.events.tally.report import Report, ranking_value

# A reference, and a listing.
R = TypeVar("R")
L = TypeVar("L")
Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    """`value` is given the figures of a board's row."""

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


class Help(NamedTuple):
    """For the upload page: the file in a sentence, an example, and what else is taken."""

    layout: str
    example: str
    also: str


@dataclass(frozen=True)
class Moment:
    """When a reference is pushed: how many files could not cover it, and how the challenge stands."""

    uploads: int
    is_closed: bool
    is_held_out: bool
    rules: Rules

    @property
    def remedy(self) -> str:
        """For uploads that no longer cover the reference."""
        remedy = "move the deadline" if self.is_closed else "leave them time"
        return f"Teams are told on their pages; {remedy} to upload again."


class Presenter(ABC, Generic[R, L]):
    # What a team's file holds, and the hints of the forms.
    answers: ClassVar[str]
    coverage: ClassVar[str]
    reference_help: ClassVar[str]
    threshold_help: ClassVar[str]
    # Whether one file can hold both splits, and say which is which.
    fills_both: ClassVar[bool] = False
    # The names of `Task.baselines`, the plainest first.
    baselines: ClassVar[tuple[str, ...]]
    # The keys of `contents` that a list of versions shows.
    counts: ClassVar[tuple[str, ...]]
    # The metrics by which a board's reader may choose to see the rates.
    metrics: ClassVar[Mapping[str, str]] = {}

    # Scores

    @abstractmethod
    def figures(self, report: Report, rules: Rules) -> dict[str, Any]:
        """A board's row, besides its `score` and `terms`. It has `metrics` at least."""

    @abstractmethod
    def columns(self, rules: Rules, sample: Figures, metric: str, measured: Sequence[Column]) -> list[Column]:
        """Those after the score. `sample` is any row, and `measured` what the site timed of detectors."""

    @abstractmethod
    def headline(self, report: Report, rules: Rules) -> list[Stat]:
        """The few figures that stand beside an entry's score."""

    def notices(self, report: Report) -> list[str]:
        """What a report shows of its reference, that every reader of a board should know."""
        return []

    def caveat(self, reference: R) -> str | None:
        """What a reader of intervals on this reference should know."""
        return None

    @abstractmethod
    def also_scored(self, rules: Rules) -> str:
        """For the overview, after the ranking."""

    # Uploads. Teams read all of this, so none of it depends on a label.

    @abstractmethod
    def help(self, listings: Mapping[str, L]) -> Help: ...

    @abstractmethod
    def receipt(self, receipt: Receipt) -> list[str]:
        """The end of the sentence "Read as …:", and then any further lines."""

    @abstractmethod
    def gaps(self, now: Mapping[str, L], before: Sequence[L]) -> list[str]:
        """What an upload that was checked against the earlier listings could not have covered."""

    def deciding(self, listings: Mapping[str, L]) -> Mapping[str, L]:
        """Those that an upload must cover to be whole on the blind board, as far as teams may know."""
        return listings

    def blind_gaps(self, receipt: Receipt) -> list[str]:
        """What an accepted upload has left out of the blind split."""
        return []

    @abstractmethod
    def names(self, listing: L) -> Sequence[str]:
        """As `Task.check` takes those that were `removed`."""

    @abstractmethod
    def items(self, listings: Mapping[str, L]) -> list[dict[str, Any]]:
        """The public list, which `Task.listings_from` reads."""

    def asked(self, listings: Mapping[str, L]) -> dict[str, Any]:
        """What else it needs to check a file as the site does."""
        return {}

    @abstractmethod
    def inventory(self, listings: Mapping[str, L]) -> dict[str, dict[str, float]]:
        """Counts under their headings, for each split. Where the splits are a secret, under `""` for all."""

    # References

    @abstractmethod
    def contents(self, reference: R) -> dict[str, float]: ...

    @abstractmethod
    def extent(self, contents: Mapping[str, Any]) -> str:
        """`contents` in words."""

    @abstractmethod
    def changes(self, differences: Mapping[str, Any]) -> list[Stat]:
        """Of `Task.differences`, as a dictionary."""

    @abstractmethod
    def about_push(self, pushed: Mapping[str, R], before: Mapping[str, R], moment: Moment) -> list[str]:
        """Warnings for the organizer, or `Refused`. One file may fill several splits."""

    @abstractmethod
    def in_both(self, one: R, other: R) -> Sequence[str]:
        """The names of what both references score."""

    def conflicts(self, references: Mapping[str, R]) -> list[str]:
        """Where references that were accepted one at a time do not fit together."""
        return []


@cache
def _named(task: str) -> Presenter[Any, Any]:
    presenter: Presenter[Any, Any] = import_module(f"scoring.{task}.explaining.explainer").PRESENTER
    return presenter


def presenter_of(rules: Rules) -> Presenter[Any, Any]:
    return _named(rules.task)


def term_column(term: str) -> Column:
    parsed = parse(term).terms[0]
    title, metric = measure_of(parsed.name).title, METRIC_NAMES.get(parsed.name.partition(".")[0], "")
    averaged = parsed.average.replace("_", " ") or "mean" * (".mean_" in term)
    unit = ", ".join(filter(None, (metric, averaged)))
    heading = title[:1].upper() + title[1:]
    return Column(term, heading, unit, term_about(term), parsed.name, lambda row: row["terms"][term])


def term_stats(report: Report, terms: Sequence[str]) -> list[Stat]:
    return [
        Stat(column.heading, figure(ranking_value(report, column.key), column.measure), column.unit)
        for column in map(term_column, terms)
    ]


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
