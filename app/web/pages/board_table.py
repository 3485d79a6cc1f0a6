"""A board as its page shows it: which columns, in what order, and which rows."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from app.services.leaderboards.schemas import Board, Figures, Row
from runner.outcomes import delay_text, factor_text
from scoring.display import METRIC_NAMES, figure, ranking_name
from scoring.formulas import parse
from scoring.ranking import merit
from scoring.rules import FIVE_METRICS, ranking_metric
from scoring.vocabulary import measure_of
from scoring.wording import term_about

_ALWAYS_SHOWN = ("neureka", "channels")
_ABOUT = {
    "atwv": "Term-weighted value: 1 is perfect, and false alarms can push it below 0.",
    "dpalign": "F1 when the sequences of labels are aligned and times are ignored.",
    "epoch": "F1 over short samples of time, so long seizures weigh more.",
    "ovlp": "F1 when any overlap with a seizure counts as a hit.",
    "taes": "F1 when a detection earns the share of the seizure that it covers.",
}


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    unit: str
    about: str
    measure: str
    value: Callable[[Figures], float | None]

    written: Callable[[float | None], str] | None = None
    note: Callable[[Figures], str] = lambda row: ""

    def cell(self, row: Figures) -> str:
        return self.written(self.value(row)) if self.written else figure(self.value(row), self.measure)

    @property
    def best_first(self) -> Literal["asc", "desc"]:
        is_cost = (
            self.key in ("flagged", "real_time_factor", "delay") or measure_of(self.measure).lower_is_better
        )
        return "asc" if is_cost else "desc"


_MEASURED = (
    Column(
        "real_time_factor",
        "CPU time",
        "× real time",
        "The real-time factor of a detector that the site ran: CPU seconds for each second of public EEG. "
        "Streamed, it got a second at a time and could not look ahead.",
        "",
        lambda row: row.real_time_factor,
        factor_text,
        lambda row: {"file": "whole file", "stream": "streamed"}.get(row.mode or "", ""),
    ),
    Column(
        "delay",
        "Delay",
        "median",
        "For a streamed detector, the time from a seizure’s onset to its alarm, over the seizures it found.",
        "",
        lambda row: row.delay,
        delay_text,
    ),
)


def _of_term(term: str) -> Column:
    parsed = parse(term).terms[0]
    title, metric = measure_of(parsed.name).title, METRIC_NAMES.get(parsed.name.partition(".")[0], "")
    averaged = parsed.average.replace("_", " ") or "mean" * (".mean_" in term)
    unit = ", ".join(filter(None, (metric, averaged)))
    return Column(
        term, title[:1].upper() + title[1:], unit, term_about(term), parsed.name, lambda row: row.terms[term]
    )


def columns(board: Board, metric: str | None, *, has_code: bool = False) -> list[Column]:
    """The figures after the score. `metric` chooses whose sensitivity and false alarms are shown."""
    # An edition that an earlier release froze has no terms.
    terms = [term for term in (board.baseline.terms if board.baseline else ()) if term not in _ALWAYS_SHOWN]
    if board.rules.ranking == "neureka":
        terms = [term for term in terms if term in board.rules.tie_break or not term.startswith("taes.")]
    has_rates = metric or board.rules.ranking == "neureka" or not terms
    metric = metric or ranking_metric(board.rules.ranking)
    name = METRIC_NAMES[metric]

    def of(key: str, heading: str, unit: str, about: str, metric: str, measure: str) -> Column:
        return Column(key, heading, unit, about, measure, lambda row: row.metrics[metric][measure])

    neureka = Column(
        "neureka",
        ranking_name("neureka"),
        "",
        "TAES sensitivity less penalties for false alarms and channels.",
        "neureka",
        lambda row: row.neureka,
    )
    rates = [
        of(
            "sensitivity",
            "Sensitivity",
            name,
            f"The share of seizures found, as {name} counts them.",
            metric,
            "sensitivity",
        ),
        of(
            "fa_per_24h",
            "FA/24 h",
            name,
            f"False alarms in a day of EEG, as {name} counts them.",
            metric,
            "fa_per_24h",
        ),
    ]
    return [
        *map(_of_term, terms),
        *(rates if has_rates else ()),
        Column(
            "channels",
            "Channels",
            "" if has_code else "declared",
            "The mean number of EEG channels behind a detection. Measured: the site ran the detector, "
            "and gave it only these. Otherwise the count is as declared.",
            "channels",
            lambda row: row.channels,
            note=lambda row: ("measured" if row.channels_measured else "declared") * has_code,
        ),
        *(_MEASURED if has_code else ()),
        Column(
            "flagged",
            "Flagged",
            "of time",
            "The share of all the EEG that it calls seizure.",
            "sensitivity",
            lambda row: row.flagged,
        ),
        *([] if board.rules.ranking == "neureka" else [neureka]),
        *(
            of(
                each,
                METRIC_NAMES[each],
                "value" if each == "atwv" else "F1",
                _ABOUT[each],
                each,
                "atwv" if each == "atwv" else "f1",
            )
            for each in FIVE_METRICS
        ),
    ]


def arrange(board: Board, shown: list[Column], *, search: str, sort: str, descending: bool) -> list[Row]:
    """Undefined values stay last either way, and rank breaks ties."""
    rows = [row for row in board.rows if search.casefold() in row.team.casefold()]
    if sort == "team":
        return sorted(rows, key=lambda row: row.team.casefold(), reverse=descending)
    values: dict[str, Callable[[Row], float | None]] = {
        **{column.key: column.value for column in shown},
        "score": lambda row: row.score,
        "entries": lambda row: row.entries,
        "age": lambda row: -row.received_at.timestamp(),
    }
    value, sign = values.get(sort, lambda row: row.rank), -1 if descending else 1
    return sorted(rows, key=lambda row: (value(row) is None, sign * (value(row) or 0)))


def baselines_by_position(board: Board, rows: list[Row]) -> dict[int, list[tuple[str, Figures]]]:
    """Each goes before the first row that it beats, where the rows are in order of rank; else last."""

    def worth(row: Figures) -> float:
        found = merit(row.score, board.rules.ranking)
        return -math.inf if found is None else found

    in_order, placed = rows == sorted(rows, key=lambda row: row.rank), defaultdict(list)
    for name, each in sorted(board.unranked(), key=lambda named: -worth(named[1])):
        placed[sum(worth(row) >= worth(each) for row in rows) if in_order else len(rows)].append((name, each))
    return placed
