"""Shah et al.'s tests on per-patient values. Patients whose value is undefined (NaN) are left out."""

import math

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.evidence import FEWEST_PATIENTS
from scoring.core.libraries import needed_for

# Values closer than this differ only by rounding.
_NOISE = 1e-12


def both_defined(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    defined = ~(np.isnan(first) | np.isnan(second))
    return first[defined], second[defined]


def paired_z_test(differences: Floats) -> tuple[float | None, float | None]:
    """The z statistic and two-tailed p value of the test that the mean of paired differences is zero."""
    if len(differences) < FEWEST_PATIENTS:
        return None, None
    if not _varies(differences):
        return (0.0, 1.0) if abs(differences[0]) <= _NOISE else (None, None)
    z = float(differences.mean() / differences.std(ddof=1)) * math.sqrt(len(differences))
    return z, math.erfc(abs(z) / math.sqrt(2))


def normality_test(values: Floats) -> tuple[float | None, float | None]:
    """The Kolmogorov–Smirnov distance and p value against a normal with the sample's mean and deviation."""
    with needed_for("A test of normality"):
        from scipy import stats

    values = values[~np.isnan(values)]
    if len(values) < FEWEST_PATIENTS or not _varies(values):
        return None, None
    result = stats.ks_1samp((values - values.mean()) / values.std(ddof=1), stats.norm.cdf)
    return float(result.statistic), float(result.pvalue)


def pearson(first: Floats, second: Floats) -> float | None:
    first, second = both_defined(first, second)
    # Any two points lie on a line.
    if len(first) < 3 or not (_varies(first) and _varies(second)):
        return None
    # The two sides of the diagonal can differ in the last bit.
    matrix = np.corrcoef(first, second)
    return float(matrix[0, 1] + matrix[1, 0]) / 2


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > _NOISE)
