"""Many entries in order, with every pair of them tested. Each entry is estimated once."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.report import Row, Scored
from scoring.core.rules import Rules
from scoring.statistics.bootstrap import DRAWS
from scoring.statistics.intervals import SIGNIFICANCE, Estimate, estimate, has_enough_patients, holm
from scoring.statistics.uncertainty import (
    DrawnRanks,
    Uncertainty,
    drawn_ranks,
    places,
    rests_on_one_patient,
    uncertainty_of,
)


class Measured(NamedTuple):
    """A score or a difference. With too few patients it has no `estimate`."""

    value: float | None
    estimate: Estimate | None

    def __sub__(self, other: "Measured") -> "Measured":
        return Measured(
            None if self.value is None or other.value is None else self.value - other.value,
            self.estimate - other.estimate if self.estimate and other.estimate else None,
        )

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.estimate.interval() if self.estimate else None

    def cells(self, name: str, prefix: str = "") -> Row:
        low, high = self.interval or (None, None)
        return {name: self.value, f"{prefix}low": low, f"{prefix}high": high}


def measured(scored: Scored[Any], rules: Rules) -> Measured:
    enough = has_enough_patients(scored.tally)
    return Measured(scored.report["score"], estimate(scored.tally, rules) if enough else None)


class Contender(NamedTuple):
    """All that standings keep of an entry: one number a patient for its score, and for each measure."""

    name: str
    standing: tuple[float, ...]
    score: Measured
    measures: Mapping[str, Measured]

    @property
    def cells(self) -> Row:
        cells = self.score.cells("score")
        for measure, each in self.measures.items():
            cells |= each.cells(measure, f"{measure}.")
        return cells


class Standings:
    """Entries in board order. Those that are level share a rank, and keep the order in which they came."""

    def __init__(self, contenders: Iterable[Contender], ranking: str) -> None:
        self.ranking = ranking
        self.entries = sorted(contenders, key=lambda entry: entry.standing)
        self.names = [entry.name for entry in self.entries]
        self.ranks = places([entry.standing for entry in self.entries])
        self._estimates = [entry.score.estimate for entry in self.entries if entry.score.estimate]

    @property
    def enough_patients(self) -> bool:
        return bool(self._estimates)

    @cached_property
    def rows(self) -> list[Row]:
        placed = zip(self.entries, self.ranks, strict=True)
        return [{"name": entry.name, "rank": rank, **entry.cells} for entry, rank in placed]

    @cached_property
    def pairs(self) -> list[Row]:
        """Every entry less each one below it, as in their head to head. `holm_p` allows for all the pairs."""
        rows = []
        for first, second in combinations(self.entries, 2):
            lead = first.score - second.score
            p = lead.estimate.p_value() if lead.estimate else None
            rows.append({"first": first.name, "second": second.name, **lead.cells("difference"), "p": p})
        return [
            row | {"holm_p": corrected, "differ": differ(row["p"])}
            for row, corrected in zip(rows, holm([row["p"] for row in rows]), strict=True)
        ]

    @cached_property
    def uncertainty(self) -> list[Uncertainty] | None:
        return uncertainty_of(self._estimates, self.ranks, self._drawn) if self.enough_patients else None

    @cached_property
    def rank_shares(self) -> Floats:
        """How often each entry takes each rank, in the draws behind its plausible ranks. NaN is unknown."""
        shares = np.array(
            [np.bincount(ranks - 1, minlength=len(self.names)) / DRAWS for ranks in self._drawn]
        )
        shares[[rests_on_one_patient(each) for each in self._estimates]] = np.nan
        return shares

    @cached_property
    def _drawn(self) -> DrawnRanks:
        return drawn_ranks(self._estimates, self.ranking)


def differ(p: float | None) -> bool | None:
    """Whether a test tells two entries apart, or `None` if none could be made."""
    return None if p is None else p <= SIGNIFICANCE
