"""The intervals, ranks and ties of bundle format 1: the middle 95% of a bootstrap over patients.

They are too narrow with few patients, and serve only to verify editions that were frozen with them.
"""

from collections.abc import Sequence

import numpy as np

from scoring.core.rules import Rules, lower_is_better
from scoring.events.model.timeline import Floats
from scoring.events.tally.per_patient import Tally
from scoring.events.tally.report import plain
from scoring.statistics.bootstrap import patient_weights, tail
from scoring.statistics.intervals import SIGNIFICANCE, has_enough_patients, holm
from scoring.statistics.uncertainty import Uncertainty, board_ranks, ranks_of


def percentile_uncertainty(tallies: Sequence[Tally], rules: Rules) -> list[Uncertainty] | None:
    """For entries in board order, leader first. `None` when there are too few patients."""
    if not tallies or not has_enough_patients(tallies[0]):
        return None
    ranking = rules.ranking
    blocks = patient_weights(len(tallies[0].patients))
    scores = np.hstack(
        [[tally.value(ranking, rules, weights) for tally in tallies] for weights in blocks]
    ).round(9)
    ranks = board_ranks([plain(tally.value(ranking, rules)) for tally in tallies], ranking)
    p_values = [None, *holm([_p_value(scores[0] - row) for row in scores[1:]])]
    drawn_ranks = np.full(scores.shape, np.nan)
    # A draw on which nobody has a score, such as one without seizures, says nothing about the order.
    for draw in np.flatnonzero(~np.isnan(scores).all(axis=0)):
        drawn_ranks[:, draw] = ranks_of(scores[:, draw] if lower_is_better(ranking) else -scores[:, draw])
    spread = []
    for row, drawn, rank, p in zip(scores, drawn_ranks, ranks, p_values, strict=True):
        best, worst = _middle(drawn) or (rank, rank)
        tied = rank == ranks[0] or (p is not None and p > SIGNIFICANCE)
        spread.append(Uncertainty(_middle(row), (min(int(best), rank), max(int(worst), rank)), tied))
    return spread


def _middle(draws: Floats) -> tuple[float, float] | None:
    ordered = np.sort(draws[~np.isnan(draws)])
    if not len(ordered):
        return None
    beyond = tail(len(ordered))
    return round(float(ordered[beyond]), 6), round(float(ordered[-1 - beyond]), 6)


def _p_value(differences: Floats) -> float | None:
    """Twice the share of the defined draws on the rarer side of zero, ties included."""
    defined = differences[~np.isnan(differences)]
    if not len(defined):
        return None
    return min(1.0, 2 * int(min((defined <= 0).sum(), (defined >= 0).sum())) / len(defined))
