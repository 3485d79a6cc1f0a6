"""Resample patients with replacement. Every entry gets the same draws, so comparisons are paired."""

from collections.abc import Iterator, Sequence

import numpy as np

from scoring.measures import Values
from scoring.rules import Rules, ranking_metric
from scoring.tally import Tally
from scoring.timeline import Floats

DRAWS = 2_000
FEWEST_PATIENTS = 5
SIGNIFICANCE = 0.05

_SEED = 2020
# Weights held at once: 4 MB, however many patients there are.
_BLOCK = 500_000
_ENTRIES_AT_ONCE = 50
# Machines sum in different orders. Rounding far above that noise lets a frozen board verify anywhere.
_SCORE_DECIMALS, _INTERVAL_DECIMALS = 9, 6


def has_enough_patients(tally: Tally) -> bool:
    return len(tally.patients) >= FEWEST_PATIENTS


def patient_weights(patients: int) -> Iterator[Floats]:
    """Blocks of draws: a row a draw, saying how often each patient was picked."""
    # NumPy keeps a bit generator's raw stream fixed across versions, but not `Generator`'s methods.
    stream, block = np.random.PCG64(_SEED), max(1, _BLOCK // patients)
    for done in range(0, DRAWS, block):
        draws = min(block, DRAWS - done)
        picked = (stream.random_raw((draws, patients)) % np.uint64(patients)).astype(np.int64)
        picked += np.arange(draws)[:, None] * patients
        yield np.bincount(picked.ravel(), minlength=picked.size).reshape(picked.shape).astype(np.float64)


def resampled_scores(tallies: Sequence[Tally], rules: Rules) -> Floats:
    """A row an entry and a column a draw; NaN where the score is undefined."""
    if any(tally.patients != tallies[0].patients for tally in tallies):
        raise ValueError("entries can be compared only on the same patients")
    scores, done = np.empty((len(tallies), DRAWS)), 0
    for weights in patient_weights(len(tallies[0].patients)):
        for first in range(0, len(tallies), _ENTRIES_AT_ONCE):
            entries = slice(first, first + _ENTRIES_AT_ONCE)
            values = _side_by_side(tallies[entries], rules).value(rules.ranking, rules, weights)
            scores[entries, done : done + len(weights)] = values.T
        done += len(weights)
    return scores.round(_SCORE_DECIMALS, out=scores)


def _side_by_side(tallies: Sequence[Tally], rules: Rules) -> Tally:
    """One tally with a column an entry, so that a single matrix product sums a count for all of them."""
    metric = ranking_metric(rules.ranking)
    needed = [name for name in tallies[0].columns if name.rpartition(".")[0] in ("", metric)]
    columns = {name: np.array([tally.columns[name] for tally in tallies]).T for name in needed}
    channels: Values = np.array([tally.channels_without_detections for tally in tallies])
    return Tally(tallies[0].patients, columns, channels)


def interval(draws: Floats) -> tuple[float, float] | None:
    """The middle 95% of the draws that are defined."""
    ordered = np.sort(draws[~np.isnan(draws)])
    if not len(ordered):
        return None
    tail = max(0, int(len(ordered) * SIGNIFICANCE / 2) - 1)
    return round(float(ordered[tail]), _INTERVAL_DECIMALS), round(
        float(ordered[-1 - tail]), _INTERVAL_DECIMALS
    )


def score_interval(tally: Tally, rules: Rules) -> tuple[float, float] | None:
    return interval(resampled_scores([tally], rules)[0]) if has_enough_patients(tally) else None


def p_value(differences: Floats) -> float | None:
    """Two-sided: twice the share of the defined draws on the rarer side of zero, ties included.

    It may be 0. A floor of one draw would, once corrected for a large board, tie everyone with the leader.
    """
    defined = differences[~np.isnan(differences)]
    if not len(defined):
        return None
    return min(1.0, 2 * int(min((defined <= 0).sum(), (defined >= 0).sum())) / len(defined))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction across the tests that could be made."""
    tests = sorted((p, at) for at, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for step, (p, at) in enumerate(tests):
        corrected[at] = highest = min(1.0, max(highest, p * (len(tests) - step)))
    return corrected
