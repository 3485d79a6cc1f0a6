"""The RBF support vector machine and Platt's sigmoid, as plain arrays. Only fitting needs scikit-learn."""

from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Bools, Floats
from signals.samples import Samples

# In standard deviations. It keeps one wild feature from deciding alone.
_FURTHEST = 6
_ROWS_AT_ONCE = 256
_LEAST_SLOPE = 0.1


@dataclass(frozen=True)
class Machine:
    """Features less `mean`, times `scale`, lie in a space where the kernel is exp(−|a − b|² / 2)."""

    mean: Samples
    scale: Samples
    reach: Samples
    vectors: Samples
    coefficients: Samples
    intercept: Samples

    def decisions(self, inputs: Samples) -> Samples:
        """Above zero for seizure. From (..., features) to (...)."""
        points = _placed(inputs.reshape(-1, len(self.mean)), self.mean, self.scale, self.reach)
        halves = np.vecdot(self.vectors, self.vectors) / 2
        sums = np.empty(len(points), dtype=np.float32)
        for start in range(0, len(points), _ROWS_AT_ONCE):
            part = points[start : start + _ROWS_AT_ONCE]
            exponent = part @ self.vectors.T
            exponent -= halves
            exponent -= np.vecdot(part, part)[:, None] / 2
            sums[start : start + len(part)] = np.exp(exponent, out=exponent) @ self.coefficients
        return (sums + self.intercept).reshape(inputs.shape[:-1])


def fit_machine(seizure: Samples, background: Samples, *, cost: float, gamma: float) -> Machine:
    """The classes weigh the same. The kernel is exp(−gamma · mean squared difference), once standardised."""
    from sklearn.svm import SVC

    examples = np.concatenate([seizure, background])
    mean, deviation = examples.mean(axis=0), examples.std(axis=0)
    unit = np.float32(np.sqrt(2 * gamma / len(mean)))
    scale = np.asarray(unit / np.where(deviation > 1e-4, deviation, 1), dtype=np.float32)
    reach = np.asarray(unit * _FURTHEST)
    fitted = SVC(C=cost, gamma=0.5, class_weight="balanced").fit(
        _placed(examples, mean, scale, reach), np.arange(len(examples)) < len(seizure)
    )
    arrays = (fitted.support_vectors_, fitted.dual_coef_[0], fitted.intercept_)
    return Machine(mean, scale, reach, *(np.asarray(array, dtype=np.float32) for array in arrays))


def _placed(inputs: Samples, mean: Samples, scale: Samples, reach: Samples) -> Samples:
    return np.clip((inputs - mean) * scale, -reach, reach)


def fit_sigmoid(decisions: Samples, is_seizure: Bools) -> Floats:
    """Platt's slope and offset, for classes that are equally likely. His targets stop short of 0 and 1."""
    from scipy.optimize import minimize
    from scipy.special import expit

    size = np.where(is_seizure, is_seizure.sum(), (~is_seizure).sum())
    target = np.where(is_seizure, size + 1, 1) / (size + 2)
    terms = np.stack([decisions, np.ones(len(decisions))])

    def loss(line: Floats) -> tuple[float, Floats]:
        logit = line @ terms
        return np.sum((np.logaddexp(0, logit) - target * logit) / size), terms @ (
            (expit(logit) - target) / size
        )

    # A falling sigmoid would turn the largest channel into the least likely one.
    return np.asarray(minimize(loss, [1, 0], jac=True, bounds=[(_LEAST_SLOPE, None), (None, None)]).x)
