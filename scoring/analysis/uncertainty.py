"""How far a board's scores and order would hold on other patients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scoring.analysis.bootstrap import (
    SIGNIFICANCE,
    has_enough_patients,
    holm,
    interval,
    p_value,
    resampled_scores,
)
from scoring.ranking import merit
from scoring.report import plain
from scoring.rules import Rules, lower_is_better
from scoring.tally import Tally
from scoring.timeline import Floats, Ints


@dataclass(frozen=True)
class Uncertainty:
    """95% intervals for an entry's score and rank, and whether it cannot be told apart from the leader."""

    interval: tuple[float, float] | None
    rank_range: tuple[int, int]
    tied_with_leader: bool


def board_uncertainty(tallies: Sequence[Tally], rules: Rules) -> list[Uncertainty] | None:
    """For entries in board order, leader first. `None` when there are too few patients."""
    if not tallies:
        return []
    if not has_enough_patients(tallies[0]):
        return None
    scores = resampled_scores(tallies, rules)
    ranks = board_ranks([plain(tally.value(rules.ranking, rules)) for tally in tallies], rules.ranking)
    p_values = [None, *holm([p_value(scores[0] - row) for row in scores[1:]])]
    drawn_ranks = _ranks_by_draw(scores, rules.ranking)
    return [
        Uncertainty(
            interval(row),
            _rank_range(drawn, rank),
            rank == ranks[0] or (p is not None and p > SIGNIFICANCE),
        )
        for row, drawn, rank, p in zip(scores, drawn_ranks, ranks, p_values, strict=True)
    ]


def board_ranks(scores: Sequence[float | None], ranking: str) -> list[int]:
    """Each score's place on a board that ranks this way."""
    merits = np.array([merit(score, ranking) for score in scores], dtype=np.float64)
    return [int(rank) for rank in _ranks(-merits)]


def _ranks(costs: Floats) -> Ints:
    """One more than the number of lower costs. NaN sorts last, as an undefined score ranks."""
    return np.searchsorted(np.sort(costs), costs) + 1


def _ranks_by_draw(scores: Floats, ranking: str) -> Floats:
    sign = 1 if lower_is_better(ranking) else -1
    ranks = np.full(scores.shape, np.nan)
    # A draw on which nobody has a score, such as one without seizures, says nothing about the order.
    for draw in np.flatnonzero(~np.isnan(scores).all(axis=0)):
        ranks[:, draw] = _ranks(sign * scores[:, draw])
    return ranks


def _rank_range(drawn: Floats, actual: int) -> tuple[int, int]:
    best, worst = interval(drawn) or (actual, actual)
    return min(int(best), actual), max(int(worst), actual)
