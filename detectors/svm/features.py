"""Temko's 55 features of an epoch: 8 s of one channel at 32 Hz, in µV, less its mean.

The paper names them and no more. Ours are the Hamming window, the histogram's 16 bins, the embedding in
10 dimensions, and modelling errors as a share of the variance. A flat epoch gives zeros where a ratio has
no value.
"""

from functools import cache

import numpy as np
import pywt

from scoring.core.arrays import Floats
from signals.samples import Samples

RATE = 32
LENGTH = 8 * RATE
EDGES = (80, 90, 95)
BANDS = tuple((low, low + 2) for low in range(11))
ORDERS = range(1, 10)
BINS = 16
EMBEDDING = 10

NAMES = (
    *("total_power", "peak_frequency", *(f"edge_{share}" for share in EDGES)),
    *(f"{kind}_{low}_{high}" for kind in ("power", "share") for low, high in BANDS),
    *("spectral_entropy", "wavelet_energy"),
    *("line_length", "extrema", "rms", "activity", "mobility", "complexity"),
    *("crossings", "crossings_d1", "crossings_d2", "variance_d1", "variance_d2"),
    *("skewness", "kurtosis", "nonlinear_energy", "shannon_entropy"),
    *(f"ar_error_{order}" for order in ORDERS),
    *("svd_entropy", "fisher_information"),
)

_HERTZ = np.fft.rfftfreq(LENGTH, 1 / RATE)
_WINDOW = np.hamming(LENGTH + 1)[:-1]
# From squared Fourier coefficients to µV² a bin. All bins but the first and last stand for two.
_POWER_SCALE = np.where(_HERTZ % (RATE / 2) == 0, 1, 2) / (LENGTH * np.sum(_WINDOW**2))
_IN_BAND = np.array([(low <= _HERTZ) & (high >= _HERTZ) for low, high in BANDS], dtype=np.float64)
_TO_12_HZ = int(np.sum(_HERTZ <= 12))
# Few enough for every temporary array to stay in the processor's cache.
_EPOCHS_AT_ONCE = 128


def features(epochs: Samples | Floats) -> Floats:
    """From (..., 256) samples to (..., 55) features, in the order of `NAMES`."""
    rows = epochs.reshape(-1, LENGTH)
    result = np.empty((len(rows), len(NAMES)))
    for start in range(0, len(rows), _EPOCHS_AT_ONCE):
        x = rows[start : start + _EPOCHS_AT_ONCE].astype(np.float64)
        x -= x.mean(axis=1, keepdims=True)
        lagged = np.stack([np.vecdot(x[:, lag:], x[:, : LENGTH - lag]) for lag in range(EMBEDDING)], axis=1)
        columns = [*_spectral(x), *_temporal(x), *_amplitude(x), *_ar_errors(lagged), *_embedded(x, lagged)]
        result[start : start + len(x)] = np.array(columns).T
    return result.reshape(*epochs.shape[:-1], len(NAMES))


def _spectral(x: Floats) -> list[Floats]:
    spectrum = np.fft.rfft(x * _WINDOW)
    power = (spectrum.real**2 + spectrum.imag**2) * _POWER_SCALE
    below = power[:, :_TO_12_HZ].cumsum(axis=1)
    total, bands = below[:, -1], _IN_BAND @ power.T
    wavelet = x @ _wavelet_level()
    return [
        total,
        _HERTZ[power[:, :_TO_12_HZ].argmax(axis=1)],
        *(_HERTZ[(below >= total[:, None] * (share / 100)).argmax(axis=1)] for share in EDGES),
        *bands,
        *_ratio(bands, total),
        _entropy(_shares(power[:, 1:])),
        np.vecdot(wavelet, wavelet),
    ]


@cache
def _wavelet_level() -> Floats:
    """The transform is linear, so one matrix gives its fourth level of detail, which is 1-2 Hz."""
    return np.asarray(pywt.wavedec(np.eye(LENGTH), "db4", level=4)[1])


def _temporal(x: Floats) -> list[Floats]:
    first = np.diff(x)
    second = np.diff(first)
    activity, variance_d1, variance_d2 = map(_variance, (x, first, second))
    mobility = np.sqrt(_ratio(variance_d1, activity))
    return [
        np.abs(first).mean(axis=1),
        _count(first[:, 1:] * first[:, :-1] < 0),
        np.sqrt(activity),
        activity,
        mobility,
        _ratio(np.sqrt(_ratio(variance_d2, variance_d1)), mobility),
        *(_count(np.diff(series < 0)) for series in (x, first, second)),
        variance_d1,
        variance_d2,
    ]


def _amplitude(x: Floats) -> list[Floats]:
    squares = x * x
    variance = squares.mean(axis=1)
    low, high = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    bins = ((x - low) * _ratio(np.full_like(low, BINS), high - low)).astype(np.intp)
    np.minimum(bins, BINS - 1, out=bins)
    bins += BINS * np.arange(len(x))[:, None]
    histogram = np.bincount(bins.ravel(), minlength=BINS * len(x)).reshape(-1, BINS)
    return [
        _ratio(np.vecdot(squares, x) / LENGTH, variance**1.5),
        _ratio(np.vecdot(squares, squares) / LENGTH, variance**2),
        (squares[:, 1:-1].sum(axis=1) - np.vecdot(x[:, 2:], x[:, :-2])) / (LENGTH - 2),
        _entropy(histogram / LENGTH),
    ]


def _ar_errors(lagged: Floats) -> list[Floats]:
    """Levinson and Durbin's recursion solves the Yule-Walker equations of each order from the last."""
    correlation = _ratio(lagged.T, lagged[:, 0])
    errors, coefficients = [correlation[0]], np.zeros((0, len(lagged)))
    for order in ORDERS:
        unexplained = correlation[order] - np.sum(coefficients * correlation[order - 1 : 0 : -1], axis=0)
        reflection = _ratio(unexplained, errors[-1])
        coefficients = np.vstack([coefficients - reflection * coefficients[::-1], reflection])
        errors.append(errors[-1] * (1 - reflection**2))
    return errors[1:]


def _embedded(x: Floats, lagged: Floats) -> list[Floats]:
    """From the singular values of the matrix whose rows are all runs of 10 samples.

    They are the roots of its Gram matrix's eigenvalues. That matrix is the lagged products, less those of
    the runs that hang over either end of the epoch.
    """
    step = np.arange(EMBEDDING)
    padded = np.pad(x, ((0, 0), (EMBEDDING - 1, EMBEDDING - 1)))
    overhanging = padded[:, np.concatenate([step[:-1], LENGTH + step[:-1]])[:, None] + step]
    overhanging = np.ascontiguousarray(overhanging)
    gram = lagged[:, np.abs(step[:, None] - step)] - overhanging.transpose(0, 2, 1) @ overhanging
    shares = _shares(np.sqrt(np.maximum(np.linalg.eigvalsh(gram)[:, ::-1], 0)))
    return [_entropy(shares), _ratio(np.diff(shares) ** 2, shares[:, :-1]).sum(axis=1)]


def _variance(rows: Floats) -> Floats:
    return np.asarray(np.maximum(np.vecdot(rows, rows) / rows.shape[1] - rows.mean(axis=1) ** 2, 0))


def _count(holds: np.ndarray) -> Floats:
    return np.asarray(holds.view(np.uint8).sum(axis=1, dtype=np.uint16), dtype=np.float64)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)


def _shares(rows: Floats) -> Floats:
    return _ratio(rows, rows.sum(axis=1, keepdims=True))


def _entropy(shares: Floats) -> Floats:
    return np.asarray(-np.vecdot(shares, np.log2(np.maximum(shares, 1e-300))))
