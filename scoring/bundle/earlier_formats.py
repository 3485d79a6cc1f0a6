"""How the figures in bundles of earlier formats were worked out. They serve only to verify those editions.

Format 1 took the middle 95% of a bootstrap over patients, which is too narrow with few patients.
Up to format 2, a delay counted flags before the onset. Up to 3, ties with the leader had Holm's correction.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.report import number_or_none
from scoring.core.rules import Rules, lower_is_better
from scoring.events.analysis.alarm_delay import STREAM_LAG, median_alarm_delay
from scoring.events.tally.per_patient import Tally
from scoring.statistics.bootstrap import patient_weights, tail
from scoring.statistics.intervals import SIGNIFICANCE, has_enough_patients, holm
from scoring.statistics.uncertainty import Uncertainty, board_ranks, board_uncertainty, ranks_of


def uncertainty_in(
    format: int, tallies: Sequence[Any], rules: Rules, unranked: Collection[int] = ()
) -> list[Uncertainty] | None:
    """A board's intervals, ranks and ties, as a bundle of this format has them."""
    if format == 1:
        return percentile_uncertainty(tallies, rules)
    return board_uncertainty(tallies, rules, unranked=unranked, holm_corrected=format < 4)


def method_notices(format: int) -> list[str]:
    """What a comparison by today's statistics may say otherwise than a bundle of this format."""
    changed = "intervals, plausible ranks and ties" if format == 1 else "ties with the leader"
    notice = f"The edition's own {changed} came from an earlier method, so those given here may differ."
    return [notice] if format < 4 else []


def alarm_delay_in(
    format: int, reference: Any, hypothesis: Any, rules: Rules, threshold: float | None
) -> float | None:
    """A streamed detector's delay, as a bundle of this format has it."""
    return median_alarm_delay(
        reference, hypothesis, rules, threshold=threshold, lag=STREAM_LAG, counts_early_flags=format < 3
    )


def percentile_uncertainty(tallies: Sequence[Tally], rules: Rules) -> list[Uncertainty] | None:
    """Format 1's statistics for entries in board order, or `None` when there are too few patients."""
    if not tallies or not has_enough_patients(tallies[0]):
        return None
    ranking = rules.ranking
    blocks = patient_weights(len(tallies[0].patients))
    scores = np.hstack(
        [[tally.value(ranking, rules, weights) for tally in tallies] for weights in blocks]
    ).round(9)
    ranks = board_ranks([number_or_none(tally.value(ranking, rules)) for tally in tallies], ranking)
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
    """The bootstrap's p-value: twice the share of defined draws on the rarer side of zero, ties included."""
    defined = differences[~np.isnan(differences)]
    if not len(defined):
        return None
    return min(1.0, 2 * int(min((defined <= 0).sum(), (defined >= 0).sum())) / len(defined))
