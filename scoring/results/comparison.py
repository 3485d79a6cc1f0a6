"""All that is found out about entries on one reference. Each hypothesis is seen once, and not kept."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from scoring.api.comparing import ScoredEntry, rank_entries
from scoring.core.problems import Refused
from scoring.core.report import Row, Scored
from scoring.core.rules import Rules
from scoring.statistics.comparison import MetricAgreement, metric_agreement
from scoring.statistics.standings import Contender, Standings
from scoring.task import task_of


class Breakdown(NamedTuple):
    """One entry's tables and curve. What the task or the reference does not have is empty.

    `submitted` holds the point at which the entry was scored, if that has a place beside its `curve`.
    """

    patients: list[Row]
    seizures: list[Row]
    types: list[Row]
    curve: list[tuple[float, float]]
    submitted: list[tuple[float, float]]


@dataclass(frozen=True)
class Comparison:
    """`scored` and `breakdowns` are in the standings' order. A bundle adds the last two fields."""

    title: str
    reference: Any
    rules: Rules
    standings: Standings
    scored: list[Scored[Any]]
    breakdowns: list[Breakdown]
    notices: list[str]
    baselines: Sequence[Contender] = ()
    digest: str | None = None

    @cached_property
    def agreement(self) -> MetricAgreement:
        return metric_agreement([each.tally for each in self.scored], self.rules)

    @cached_property
    def finders(self) -> list[int]:
        """For each seizure, how many entries found it."""
        by_seizure = zip(*(each.seizures for each in self.breakdowns), strict=True)
        return [sum(row["hit"] for row in rows) for rows in by_seizure]

    @property
    def found_by_nobody(self) -> list[Row]:
        return [
            row for row, count in zip(self.breakdowns[0].seizures, self.finders, strict=True) if not count
        ]


def compare_entries(
    title: str,
    entries: Iterable[ScoredEntry],
    reference: Any,
    rules: Rules,
    measures: Sequence[str] = (),
    *,
    broken_down: bool,
) -> Comparison:
    """Compare entries whose names differ. Only a page needs them `broken_down`, which is the slow part."""
    scored, breakdowns = {}, {}

    def noted() -> Iterator[ScoredEntry]:
        for entry in entries:
            scored[entry.name] = entry.scored
            if broken_down:
                breakdowns[entry.name] = _breakdown(entry, reference, rules)
            yield entry

    standings, notices = rank_entries(noted(), reference, rules, measures)
    return Comparison(
        title,
        reference,
        rules,
        standings,
        [scored[name] for name in standings.names],
        [breakdowns[name] for name in standings.names if broken_down],
        notices,
    )


def _breakdown(entry: ScoredEntry, reference: Any, rules: Rules) -> Breakdown:
    task, given = task_of(rules), (reference, entry.hypothesis, rules)

    def rows(by: str) -> list[Row]:
        return task.table(*given, by, **entry.options) if by in task.rows_by else []

    curve, submitted = [], []
    if part := task.explainer.curves(rules):
        threshold = entry.options.get("threshold")
        submitted = part.points([entry.scored.report["metrics"][part.metric or task.name]])
        # Not every reference of a task has curves: a key of grades has none.
        with suppress(Refused):
            curve = part.points(
                task.curve(*given, part.metric, also=[] if threshold is None else [threshold])
            )
    patients = rows("patient") if entry.scored.tally.patients else []
    return Breakdown(patients, rows("seizure"), rows("type"), curve, submitted)
