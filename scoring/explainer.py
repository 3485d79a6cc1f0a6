"""What pages, reports and the terminal show and say of a task. All strings are plain text.

The methods that are not abstract suit a task whose report has one flat set of measures, under its own name.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from scoring.core.report import Receipt, Report, Row
from scoring.core.rules import Rules
from scoring.display.board_columns import Column, Figures, Stat, measure_column, term_column, term_stats
from scoring.display.ranking_words import shown_terms
from scoring.display.sections import Section, Table

if TYPE_CHECKING:
    from scoring.display.charts.canvas import Axes, Chart

# A task's reference, hypothesis, listing and analysis.
R = TypeVar("R")
H = TypeVar("H")
L = TypeVar("L")
A = TypeVar("A")

_HEADLINES = 3
# What fits a laptop's screen. The exports and an entry's page have every measure.
_MOST_COLUMNS = 8


class Summary(NamedTuple):
    """A report as a line on its extent and a table. `headlines` are the rankings that are always shown."""

    extent: str
    on_a_page: Table
    in_a_terminal: Table
    headlines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Guide(NamedTuple):
    """What teams read of a challenge, none of which depends on a label.

    The overview says what is `also_scored`, and shows the `inventory`: counts under their headings for each
    split, or under `""` where the splits are a secret. The upload page gives a file's `layout` in a
    sentence, an `example`, and what is `also_taken`.
    """

    also_scored: str
    inventory: dict[str, dict[str, float]]
    layout: str
    example: str
    also_taken: str


class Timelines(NamedTuple):
    """The part of a task that can draw one recording's reference above its hypothesis."""

    # Gives an analysis's recordings, the worst first.
    worst_first: Callable[[Any], Sequence[Any]]
    # Takes a reference, a hypothesis, a recording's name, the rules and `threshold`.
    timeline_of: Callable[..., Any]
    draw: Callable[[Any], bytes]


class Curves(NamedTuple):
    """The part of a task that can draw many entries' curves in one chart. `metric` is for `Task.curve`."""

    metric: str | None
    about: str
    # Gives the points of a curve's rows, or of one report's measures, that have a place in the chart.
    points: Callable[[Sequence[Row]], list[tuple[float, float]]]
    # Gives the axes their scales and labels, once the curves are drawn.
    frame: Callable[["Axes"], None]


class TeamPoint(NamedTuple):
    """A team on a board's chart, with its sensitivity and false alarms by the ranking's metric."""

    team: str
    # None for an unranked team.
    rank: int | None
    sensitivity: float | None
    fa_per_24h: float | None
    channels: float
    # Whether this is the team's entry from after the challenge.
    post_challenge: bool = False


class Explainer(ABC, Generic[R, H, L, A]):
    # What a team's file holds, what `szboard check` checks against a list, and the hints of the forms.
    answers: ClassVar[str]
    checked: ClassVar[str] = "Names"
    coverage: ClassVar[str]
    reference_help: ClassVar[str]
    threshold_help: ClassVar[str]
    # The name of the plainest baseline.
    baseline: ClassVar[str]
    # Which counts of a reference's contents a list of versions shows.
    counts: ClassVar[tuple[str, ...]]
    # The metrics by which a board's reader may choose to see the rates.
    metrics: ClassVar[Mapping[str, str]] = {}
    # The figures that a board's CSV has before the metrics' measures, and those that it has after them.
    exported: ClassVar[tuple[tuple[str, ...], tuple[str, ...]]] = ((), ())

    @property
    def timelines(self) -> Timelines | None:
        return None

    @property
    def draw_tradeoff(self) -> Callable[[Sequence[TeamPoint], Rules], bytes] | None:
        """Draws a board's teams, for a task that counts false alarms."""
        return None

    def curves(self, rules: Rules) -> Curves | None:
        return None

    # Scores

    @abstractmethod
    def summary(self, report: Report) -> Summary: ...

    def figures(self, report: Report, rules: Rules) -> dict[str, Any]:
        """The figures of a board's row, besides its `score` and `terms`."""
        return {"metrics": report["metrics"]}

    def columns(self, rules: Rules, sample: Figures, metric: str, measured: Sequence[Column]) -> list[Column]:
        """A board's columns after the score. `sample` is any row, and `measured` are those of detectors."""
        terms = shown_terms(rules)
        others = [term for term in _other_measures(sample, rules) if term not in terms]
        return [*map(term_column, terms), *map(measure_column, others)][:_MOST_COLUMNS]

    def headline(self, report: Report, rules: Rules) -> list[Stat]:
        """The few figures that stand beside an entry's score."""
        terms = dict.fromkeys([*shown_terms(rules), *_other_measures(report, rules)])
        return term_stats(report, list(terms)[:_HEADLINES])

    def notices(self, report: Report) -> list[str]:
        """What a report shows of its reference, that every reader of a board should know."""
        return []

    def own_notices(self, report: Report) -> list[str]:
        """What only scoring could show of an upload, that its team should know."""
        return []

    # Uploads and references

    @abstractmethod
    def guide(self, listings: Mapping[str, L], rules: Rules) -> Guide: ...

    @abstractmethod
    def receipt(self, receipt: Receipt) -> list[str]:
        """The end of the sentence "Read as …:" about an upload, and then any further lines."""

    def blind_gaps(self, receipt: Receipt) -> list[str]:
        """Notices of what an accepted upload has left out of the blind split."""
        return []

    @abstractmethod
    def extent(self, contents: Mapping[str, Any]) -> str:
        """A reference's contents, as `Task.compare` counts them, in words."""

    def changes(self, differences: Mapping[str, Any]) -> list[Stat]:
        """The counts of what changed, from the fields of what `Task.compare` gives."""
        counts = {name: count for name, count in differences.items() if "_" in name}
        return [Stat(name.replace("_", " ").capitalize(), f"{count:,}") for name, count in counts.items()]

    # Why an entry scores as it does. All of this reveals labels.

    @abstractmethod
    def analyse(self, reference: R, hypothesis: H, rules: Rules, **options: Any) -> A:
        """A dataclass of plain values, which is also given out as JSON. `options` are the upload's.

        For `page_html`, it needs the fields of `AnyAnalysis` in `display/html_report.py`.
        """

    @abstractmethod
    def sections(self, analysis: A) -> list[Section]: ...

    @property
    @abstractmethod
    def charts(self) -> Mapping[str, "Chart"]:
        """The charts that `sections` may name."""

    @abstractmethod
    def document(self, report: Report, analysis: A, **page: Any) -> str:
        """The report and its analysis as one HTML file. `page` holds further keywords of `page_html`."""


def _other_measures(figures: Figures, rules: Rules) -> list[str]:
    """The measures that a report or a row has, as terms, but for the one that ranks."""
    terms = (f"{rules.task}.{name}" for name in figures.get("metrics", {}).get(rules.task, ()))
    return [term for term in terms if term != rules.ranking]
