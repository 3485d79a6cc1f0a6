"""Order a board: each team's best entry, equal scores sharing a rank, earlier first, undefined last."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from scoring.core.report import Report, ranking_value
from scoring.core.rules import Rules, lower_is_better

# Scores that differ only by the order of a floating-point sum are equal.
_DECIMALS = 9


def merit(value: float | None, ranking: str) -> float | None:
    """A score as it is compared: rounded, and negated if need be so that higher is always better."""
    return None if value is None else round(-value if lower_is_better(ranking) else value, _DECIMALS)


def merits(report: Report, rules: Rules) -> tuple[float | None, ...]:
    """A report's merit by the ranking, and then by each tie-break."""
    return tuple(merit(ranking_value(report, ranking), ranking) for ranking in rules.rankings)


def baseline_places(
    scores: Sequence[float | None], baselines: Sequence[float | None], ranking: str
) -> dict[int, int]:
    """For each baseline's index, best first: how many of a board's scores come before that baseline."""
    of_rows = costs(merit(score, ranking) for score in scores)
    of_baselines = costs(merit(score, ranking) for score in baselines)
    best_first = sorted(range(len(baselines)), key=of_baselines.__getitem__)
    return {at: sum(cost <= of_baselines[at] for cost in of_rows) for at in best_first}


def costs(merits: Iterable[float | None]) -> tuple[float, ...]:
    """A sort key made of merits, which puts the best first and the undefined last."""
    return tuple(math.inf if each is None else -each for each in merits)


@dataclass(frozen=True)
class Entry:
    """A submission to be ranked, with its `merit` by the ranking and its merits by the tie-breaks, `ties`."""

    submission: int
    team: int
    merit: float | None
    received_at: datetime
    ties: Sequence[float | None] = ()

    @property
    def costs(self) -> tuple[float, ...]:
        return costs((self.merit, *self.ties))


def rank(entries: Iterable[Entry], each: bool = False) -> list[tuple[int, Entry]]:
    """Rank each team's best entry, or with `each` all entries. Equal ones share a rank, as in 1, 1, 3."""
    ranked: list[tuple[int, Entry]] = []
    placed: set[int] = set()
    level = None
    for cost, _, _, entry in sorted((e.costs, e.received_at, e.submission, e) for e in entries):
        if each or entry.team not in placed:
            placed.add(entry.team)
            ranked.append((ranked[-1][0] if cost == level else len(ranked) + 1, entry))
            level = cost
    return ranked


def among_ranked(ranks: Sequence[int], unranked: Collection[int]) -> list[int | None]:
    """The same ranks once the rows at the positions `unranked` have none, and take none from the others."""
    ordered = sorted(place for at, place in enumerate(ranks) if at not in unranked)
    return [None if at in unranked else bisect_left(ordered, place) + 1 for at, place in enumerate(ranks)]
