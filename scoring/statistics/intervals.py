"""95% intervals and p-values for a score, or the difference of two, that hold with few patients.

The standard error is the jackknife's: leave each patient out in turn, and see how far the score moves.
It is read against Student's t, with as many degrees of freedom as there are patients who really carry
the score, and the interval reaches further on the side to which they are skewed. The middle 95% of a
bootstrap is too narrow here, since no resampling of eight patients holds a ninth kind.
`python -m benchmarks.intervals` measures how often these intervals hold the true score.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.evidence import FEWEST_PATIENTS, Evidence
from scoring.core.formulas import parse
from scoring.core.libraries import needed_for
from scoring.core.rules import Rules

SIGNIFICANCE = 0.05
NORMAL_QUANTILE = 1.959964
# Machines sum in different orders. Rounding far above that noise keeps equal scores equal on all.
SCORE_DECIMALS, _INTERVAL_DECIMALS = 9, 6

# A larger score has no interval, since its square could overflow.
_LARGEST_SCORE = 1e100
# With one, an interval spans 25 standard errors and says nothing.
_LEAST_FREEDOM = 2
# The first term of the Cornish–Fisher expansion of a studentized mean's quantile.
_SKEW_WEIGHT = (2 * NORMAL_QUANTILE**2 + 1) / 6
# A small sample shows little of the true skew. At this many patients it is doubled: found by simulation.
_SKEW_DOUBLED_AT = 10


@dataclass(frozen=True, eq=False)
class Estimate:
    """A score or a difference of scores, with what says how it would vary on other patients.

    `pulls` say how far each patient draws `value` up; their root sum of squares is its standard error.
    They are NaN if the value is undefined without some one patient. `carriers` is the number of equal
    patients that would give as much evidence as these unequal ones.
    """

    value: float
    pulls: Floats
    carriers: float
    possible: tuple[float, float] = (-math.inf, math.inf)

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The paired difference, on the same patients."""
        (least, most), (other_least, other_most) = self.possible, other.possible
        return Estimate(
            round(self.value - other.value, SCORE_DECIMALS),
            (self.pulls - other.pulls).round(SCORE_DECIMALS),
            min(self.carriers, other.carriers),
            (least - other_most, most - other_least),
        )

    @cached_property
    def error(self) -> float:
        return math.sqrt(self.pulls @ self.pulls)

    def reach(self) -> float:
        """The interval's longer side, in standard errors."""
        freedom, skew = self._shape()
        return _t_quantile(freedom) + abs(skew)

    def interval(self) -> tuple[float, float] | None:
        """The 95% interval, or `None` if the value is undefined or rests on a single patient."""
        if math.isnan(self.value + self.error):
            return None
        freedom, skew = self._shape()
        reach = _t_quantile(freedom)
        low = max(self.value - self.error * (reach + max(-skew, 0)), min(self.possible[0], self.value))
        high = min(self.value + self.error * (reach + max(skew, 0)), max(self.possible[1], self.value))
        return round(low, _INTERVAL_DECIMALS), round(high, _INTERVAL_DECIMALS)

    def p_value(self) -> float | None:
        """The two-sided p-value against zero. It is under 0.05 just when the interval leaves zero out."""
        with needed_for("A p-value"):
            from scipy.special import stdtr

        if math.isnan(self.value):
            return None
        if not self.value or math.isnan(self.error):
            return 1.0
        if not self.error:
            return 0.0
        freedom, skew = self._shape()
        toward_zero = max(-skew if self.value > 0 else skew, 0)
        return min(1.0, 2 * float(stdtr(freedom, toward_zero - abs(self.value) / self.error)))

    def _shape(self) -> tuple[float, float]:
        """The degrees of freedom, and the standard errors to add above (or, if negative, below)."""
        shares = self.pulls / (self.error or 1)
        squares = shares * shares
        # Satterthwaite's rule: an error that comes from a few patients is itself uncertain.
        unevenness = float(squares @ squares) - 1 / len(shares)
        freedom = min(self.carriers - 1, 2 / unevenness if unevenness > 0 else math.inf)
        skew = float(squares @ shares) * (1 + (_SKEW_DOUBLED_AT / len(shares)) ** 2)
        return max(freedom, _LEAST_FREEDOM), _SKEW_WEIGHT * skew


def has_enough_patients(tally: Evidence) -> bool:
    return tally.units >= FEWEST_PATIENTS


def estimate(tally: Evidence, rules: Rules) -> Estimate:
    """The ranking's score, with what is needed to say how it would vary on other patients."""
    n, formula = tally.units, parse(rules.ranking)
    without, weights = tally.jackknife(rules.ranking, rules)
    without = np.where(np.abs(without) < _LARGEST_SCORE, without, np.nan)
    # The usual factor is the root of (n − 1) / n. Its inverse makes up for what a small sample hides of
    # the tails, and fades as patients are added.
    pulls = (without.mean() - without) * math.sqrt(n / (n - 1))
    return Estimate(
        round(float(tally.value(rules.ranking, rules)), SCORE_DECIMALS),
        pulls.round(SCORE_DECIMALS),
        min(map(_carriers, weights)),
        formula.possible,
    )


def score_interval(tally: Evidence, rules: Rules) -> tuple[float, float] | None:
    return estimate(tally, rules).interval() if has_enough_patients(tally) else None


def _t_quantile(freedom: float) -> float:
    with needed_for("A confidence interval"):
        from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - SIGNIFICANCE / 2))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction across the tests that could be made."""
    tests = sorted((p, at) for at, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for step, (p, at) in enumerate(tests):
        corrected[at] = highest = min(1.0, max(highest, p * (len(tests) - step)))
    return corrected


def _carriers(weights: Floats) -> float:
    """Kish's effective sample size, for the weight that each patient has in a term."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else len(weights)
