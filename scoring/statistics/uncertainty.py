"""How far a board's scores and order would hold on other patients."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Floats, Ints
from scoring.core.evidence import Evidence, on_same_patients
from scoring.core.ranking import costs, merit
from scoring.core.report import number_or_none
from scoring.core.rules import Rules, lower_is_better
from scoring.statistics.bootstrap import DRAWS, patient_weights, tail
from scoring.statistics.intervals import (
    NORMAL_QUANTILE,
    SCORE_DECIMALS,
    SIGNIFICANCE,
    Estimate,
    estimate,
    has_enough_patients,
    holm,
)

# A row an entry, and a column a draw.
DrawnRanks = NDArray[np.int32]


@dataclass(frozen=True)
class Uncertainty:
    """95% intervals for an entry's score and rank, and whether it cannot be told apart from the leader.

    An unranked entry has only the interval of its score.
    """

    interval: tuple[float, float] | None
    rank_range: tuple[int, int] | None = None
    tied_with_leader: bool | None = None


def board_uncertainty(
    tallies: Iterable[Evidence], rules: Rules, *, unranked: Collection[int] = (), holm_corrected: bool = False
) -> list[Uncertainty] | None:
    """The uncertainty of entries in board order, or `None` with too few patients.

    Only one number a patient is kept of each tally, so a large board should yield them one at a time.
    An entry is tied with the leader just when their head to head finds no difference. The size of the board
    plays no part, except in the editions of earlier releases, which were `holm_corrected`.
    The entries at the positions `unranked` change nothing for the others: the leader is the first of those.
    """
    tallies = on_same_patients(tallies)
    if (first := next(tallies, None)) is None:
        return []
    if not has_enough_patients(first):
        return None
    found: dict[int, Uncertainty] = {}
    ranked: dict[int, Estimate] = {}
    standings = []
    for at, tally in enumerate(chain([first], tallies)):
        if at in unranked:
            found[at] = Uncertainty(estimate(tally, rules).interval())
        else:
            ranked[at] = estimate(tally, rules)
            standings.append(standing(tally, rules))
    if entries := list(ranked.values()):
        drawn = drawn_ranks(entries, rules.ranking)
        spread = uncertainty_of(entries, places(standings), drawn, holm_corrected=holm_corrected)
        found.update(zip(ranked, spread, strict=True))
    return [found[at] for at in range(len(found))]


def uncertainty_of(
    entries: Sequence[Estimate], ranks: Sequence[int], drawn: DrawnRanks, *, holm_corrected: bool = False
) -> list[Uncertainty]:
    """The same for entries that have been estimated, with their actual and their `drawn_ranks`."""
    against_leader = [(entries[0] - entry).p_value() for entry in entries[1:]]
    p_values = [None, *(holm(against_leader) if holm_corrected else against_leader)]
    return [
        Uncertainty(
            entry.interval(),
            (min(best, rank), max(worst, rank)),
            rank == ranks[0] or (p is not None and p > SIGNIFICANCE),
        )
        for entry, (best, worst), rank, p in zip(
            entries, _plausible_ranks(entries, drawn), ranks, p_values, strict=True
        )
    ]


def standing(tally: Evidence, rules: Rules) -> tuple[float, ...]:
    """An entry's key for sorting by the ranking and its tie-breaks. The best has the lowest."""
    return costs(merit(number_or_none(tally.value(ranking, rules)), ranking) for ranking in rules.rankings)


def places(standings: Sequence[tuple[float, ...]]) -> list[int]:
    ordered = sorted(standings)
    return [bisect_left(ordered, each) + 1 for each in standings]


def board_ranks(scores: Sequence[float | None], ranking: str) -> list[int]:
    """Each score's place on a board that ranks this way."""
    return places([costs([merit(score, ranking)]) for score in scores])


def ranks_of(costs: Floats) -> Ints:
    """Each cost's rank: one more than the number of lower costs. NaN is last, as an undefined score is."""
    order = np.argsort(costs)
    ranks, ordered = np.empty_like(order), costs[order]
    ranks[order] = np.searchsorted(ordered, ordered) + 1
    return ranks


def drawn_ranks(entries: Sequence[Estimate], ranking: str) -> DrawnRanks:
    """Each entry's ranks, best first, over draws in which every patient picked pulls on its score."""
    sign = 1 if lower_is_better(ranking) else -1
    costs = sign * np.array([entry.value for entry in entries])
    # The draws are stretched as far as most intervals are. One stretch for all keeps them paired.
    reaches = [entry.reach() for entry in entries if entry.error > 0]
    stretch = float(np.quantile(reaches or [NORMAL_QUANTILE], 0.75)) / NORMAL_QUANTILE
    pulls = np.array([entry.pulls for entry in entries])
    pulls = np.nan_to_num(pulls, copy=False)
    drawn, done = np.empty((len(entries), DRAWS), dtype=np.int32), 0
    for weights in patient_weights(pulls.shape[1], entries=len(entries)):
        with np.errstate(over="ignore"):
            draws = (costs + sign * stretch * ((weights - 1) @ pulls.T)).round(SCORE_DECIMALS)
        for draw in draws:
            drawn[:, done] = ranks_of(draw)
            done += 1
    drawn.sort()
    return drawn


def _plausible_ranks(entries: Sequence[Estimate], drawn: DrawnRanks) -> list[list[int]]:
    """The middle 95% of each entry's drawn ranks."""
    ranges = drawn[:, [tail(DRAWS), -1 - tail(DRAWS)]]
    # A score that rests on one patient could be anywhere on others.
    scored = sum(not math.isnan(entry.value) for entry in entries)
    ranges[[rests_on_one_patient(entry) for entry in entries]] = 1, scored
    listed: list[list[int]] = ranges.tolist()
    return listed


def rests_on_one_patient(entry: Estimate) -> bool:
    return math.isnan(entry.error) and not math.isnan(entry.value)
