"""The measures of clips. Each takes the truth and what a team gave, and is NaN where it is undefined.

They are scikit-learn's, except that one which asks about a class that the truth lacks is undefined, not 0.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from scoring.core.arrays import Bools, Floats, Ints, Values

Measure = Callable[[Any, Any], Values]
_KL_FLOOR = 1e-15


# One column of 0 and 1, and any numbers


def auc(truth: Bools, given: Floats) -> float:
    """The share of pairs of a 1 and a 0 in which the 1 has the higher number. A tie is half."""
    ones, zeros = np.sort(given[truth]), np.sort(given[~truth])
    twice = np.searchsorted(zeros, ones, "left").sum() + np.searchsorted(zeros, ones, "right").sum()
    return _ratio(twice, 2 * len(ones) * len(zeros))


def average_precision(truth: Bools, given: Floats) -> float:
    """The mean, over the 1s, of the share of 1s among the clips with at least as high a number."""
    ones, zeros = np.sort(given[truth]), np.sort(given[~truth])
    hits, alarms = (len(side) - np.searchsorted(side, ones) for side in (ones, zeros))
    return _ratio((hits / (hits + alarms)).sum(), len(ones))


# One column of 0 and 1, and probabilities


def log_loss(truth: Bools, given: Floats) -> Values:
    """The mean of −ln(p), where p is the probability given to the truth, clipped just short of 0 and 1."""
    least = np.finfo(np.float64).eps
    return -np.log(np.clip(np.where(truth, given, 1 - given), least, 1 - least)).mean(axis=-1)


def brier(truth: Bools, given: Floats) -> Values:
    """The mean squared difference between the probability and the truth."""
    return np.square(given - truth).mean(axis=-1)


# One column of 0 and 1, and whether each clip was flagged


def sensitivity(truth: Bools, flagged: Bools) -> float:
    """The share of the 1s that were flagged."""
    return _ratio(np.count_nonzero(truth & flagged), np.count_nonzero(truth))


def specificity(truth: Bools, flagged: Bools) -> float:
    """The share of the 0s that were not flagged."""
    return sensitivity(~truth, ~flagged)


def precision(truth: Bools, flagged: Bools) -> float:
    """The share of the flagged clips that are 1s, and 0 if none was flagged."""
    return sensitivity(flagged, truth) if flagged.any() else 0.0


def f1(truth: Bools, flagged: Bools) -> float:
    """Twice the number of flagged 1s, divided by the number of 1s plus the number of flagged clips."""
    return _ratio(2 * np.count_nonzero(truth & flagged), np.count_nonzero(truth) + np.count_nonzero(flagged))


# Classes, as whole numbers. The macro means are over the classes that either side uses.


def accuracy(truth: Ints, given: Ints) -> float:
    """The share of clips given their own class."""
    return float((truth == given).mean())


def macro_recall(truth: Ints, given: Ints) -> float:
    """The mean over classes of recall: the share of a class's clips that were given it, 0 if it has none."""
    right, actual, _ = _per_class(truth, given)
    return float((right / np.maximum(actual, 1)).mean())


def macro_precision(truth: Ints, given: Ints) -> float:
    """The mean over classes of precision: the share of clips given a class that have it, 0 if none was."""
    return macro_recall(given, truth)


def macro_f1(truth: Ints, given: Ints) -> float:
    """The mean, over classes, of each one's F1 against the rest."""
    right, actual, chosen = _per_class(truth, given)
    return float((2 * right / (actual + chosen)).mean())


def kappa(truth: Ints, given: Ints) -> float:
    """Cohen's kappa: the agreement beyond chance, as a share of all that is possible beyond chance."""
    right, actual, chosen = _per_class(truth, given)
    total, chance = actual.sum(), actual @ chosen
    return _ratio(right.sum() * total - chance, total**2 - chance)


def mcc(truth: Ints, given: Ints, weights: Ints | None = None) -> float:
    """Matthews' correlation of true and given classes, in Gorodkin's form; 0 if either is constant."""
    right, actual, chosen = _per_class(truth, given, weights)
    total = actual.sum()
    spread = (total**2 - actual @ actual) * (total**2 - chosen @ chosen)
    return float((right.sum() * total - actual @ chosen) / math.sqrt(spread)) if spread > 0 else 0.0


def weighted_mcc(truth: Ints, given: Ints) -> float:
    """The MCC with each clip counted max(1, |true − given|) times, so that a larger error weighs more."""
    return mcc(truth, given, np.maximum(1, np.abs(truth - given)))


# Votes, with a row a clip


def kl(votes: Floats, given: Floats) -> Values:
    """The mean of Σ y·ln(y/p): y is a class's share of the votes, and p its probability, kept off 0 and 1."""
    # A clip without votes has no shares, which leaves the mean undefined.
    with np.errstate(invalid="ignore"):
        shares = votes / votes.sum(axis=-1, keepdims=True)
    ratios = np.where(shares > 0, shares / np.clip(given, _KL_FLOOR, 1 - _KL_FLOOR), 1)
    return (shares * np.log(ratios)).sum(axis=-1).mean(axis=-1)


def _per_class(truth: Ints, given: Ints, weights: Ints | None = None) -> tuple[Floats, Floats, Floats]:
    """Count, for each class in use, the clips rightly given it, those that have it, and those given it."""
    lowest = int(min(truth.min(), given.min()))
    size = int(max(truth.max(), given.max())) - lowest + 1
    counts = np.ones(len(truth)) if weights is None else weights
    right, actual, chosen = (
        np.bincount(side - lowest, weight, size).astype(np.float64)
        for side, weight in ((truth, counts * (truth == given)), (truth, counts), (given, counts))
    )
    used = actual + chosen > 0
    return right[used], actual[used], chosen[used]


def _ratio(top: Any, bottom: Any) -> float:
    return float(top / bottom) if bottom else math.nan


def _by_name(*measures: Measure) -> dict[str, Measure]:
    return {measure.__name__: measure for measure in measures}


OF_NUMBERS = _by_name(auc, average_precision)
OF_PROBABILITIES = _by_name(log_loss, brier)
OF_FLAGS = _by_name(f1, sensitivity, specificity, precision, accuracy, mcc)
OF_CLASSES = _by_name(accuracy, macro_f1, macro_precision, macro_recall, mcc, kappa)
OF_GRADES = _by_name(weighted_mcc) | OF_CLASSES
OF_VOTES = _by_name(kl)
# These also take many equally long sets of clips, along a first axis, and give a value for each.
MEANS_OVER_CLIPS = (log_loss, brier, kl)
OF_KIND = {
    "binary": OF_NUMBERS | OF_PROBABILITIES | OF_FLAGS,
    "grades": OF_GRADES,
    "classes": OF_CLASSES,
    "votes": OF_VOTES,
}
