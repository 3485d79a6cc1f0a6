import math
from itertools import pairwise

import numpy as np
import pytest
import pywt

from detectors.svm.features import NAMES, features
from signals.simulation import SimulatedEeg


def entropy(weights):
    return -sum(w / sum(weights) * math.log2(w / sum(weights)) for w in weights if w > 0)


def literal(epoch):
    """Each feature as a textbook has it, for one epoch."""
    x = epoch - epoch.mean()
    n, t = len(x), np.arange(len(x))
    window = 0.54 - 0.46 * np.cos(2 * np.pi * t / n)
    power = {
        k / 8: abs(np.sum(x * window * np.exp(-2j * np.pi * k * t / n))) ** 2
        * (1 if k in (0, 128) else 2)
        / (n * np.sum(window**2))
        for k in range(129)
    }

    def band(low, high):
        return sum(value for hertz, value in power.items() if low <= hertz <= high)

    def crossings(series):
        return sum((a < 0) != (b < 0) for a, b in pairwise(series))

    def ar_error(order):
        # Least squares on the epoch between zeros, which is the autocorrelation method.
        padded = np.pad(x, order)
        past = np.array([padded[at - order : at] for at in range(order, len(padded))])
        return np.linalg.lstsq(past, padded[order:])[1][0] / np.sum(x**2)

    d1, d2 = np.diff(x), np.diff(x, 2)
    singular = np.linalg.svd([x[at : at + 10] for at in range(n - 9)], compute_uv=False)
    singular /= singular.sum()
    total = band(0, 12)
    return {
        "total_power": total,
        "peak_frequency": max((hertz for hertz in power if hertz <= 12), key=power.get),
        **{f"edge_{p}": next(f for f in power if band(0, f) >= total * p / 100) for p in (80, 90, 95)},
        **{f"power_{low}_{low + 2}": band(low, low + 2) for low in range(11)},
        **{f"share_{low}_{low + 2}": band(low, low + 2) / total for low in range(11)},
        "wavelet_energy": np.sum(pywt.downcoef("d", x, "db4", level=4) ** 2),
        "line_length": np.mean([abs(b - a) for a, b in pairwise(x)]),
        "extrema": sum(a < b > c or a > b < c for a, b, c in zip(x, x[1:], x[2:], strict=False)),
        "rms": math.sqrt(np.mean(x**2)),
        "activity": x.var(),
        "mobility": d1.std() / x.std(),
        "complexity": (d2.std() / d1.std()) / (d1.std() / x.std()),
        "crossings": crossings(x),
        "crossings_d1": crossings(d1),
        "crossings_d2": crossings(d2),
        "variance_d1": d1.var(),
        "variance_d2": d2.var(),
        **{f"ar_error_{order}": ar_error(order) for order in range(1, 10)},
        "skewness": np.mean((x / x.std()) ** 3),
        "kurtosis": np.mean((x / x.std()) ** 4),
        "nonlinear_energy": np.mean([x[at] ** 2 - x[at - 1] * x[at + 1] for at in range(1, n - 1)]),
        "shannon_entropy": entropy(np.histogram(x, 16)[0]),
        "spectral_entropy": entropy([value for hertz, value in power.items() if hertz > 0]),
        "svd_entropy": entropy(singular),
        "fisher_information": sum((b - a) ** 2 / a for a, b in pairwise(singular)),
    }


@pytest.fixture(scope="module")
def epochs():
    eeg = SimulatedEeg("a", 32, [(10, 30)], electrodes=["Fp1", "C3", "O1"], rate=32)
    return eeg.read(0, 1024).reshape(-1, 256).astype(float) + 300


def test_all_55_equal_their_literal_definitions(epochs):
    assert len(set(NAMES)) == 55
    for epoch, values in zip(epochs, features(epochs), strict=True):
        assert dict(zip(NAMES, values, strict=True)) == pytest.approx(literal(epoch), rel=1e-7)


@pytest.mark.filterwarnings("ignore")
def test_they_equal_mne_features_where_it_has_the_same(epochs, monkeypatch):
    # It would spend seconds compiling features that are not compared.
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    from mne_features import univariate as peer

    x = epochs - epochs.mean(axis=1, keepdims=True)
    bands = np.array([(low, low + 2) for low in range(11)], dtype=float)
    # Its powers are densities, and a bin is an eighth of a hertz.
    powers = peer.compute_pow_freq_bands(32, x, bands, normalize=False).reshape(-1, 11) / 8
    edges = peer.compute_spect_edge_freq(32, x, ref_freq=12, edge=[0.8, 0.9, 0.95]).reshape(-1, 3)
    expected = {
        **{f"power_{low}_{low + 2}": powers[:, low] for low in range(11)},
        **{f"edge_{share}": edges[:, at] for at, share in enumerate((80, 90, 95))},
        "wavelet_energy": peer.compute_wavelet_coef_energy(x).reshape(len(x), -1)[:, 3],
        "line_length": peer.compute_line_length(x),
        "rms": peer.compute_rms(x),
        "activity": peer.compute_variance(x) * 255 / 256,
        "crossings": peer.compute_zero_crossings(x),
        "crossings_d1": peer.compute_zero_crossings(np.diff(x)),
        "crossings_d2": peer.compute_zero_crossings(np.diff(x, 2)),
        "skewness": peer.compute_skewness(x),
        "kurtosis": peer.compute_kurtosis(x),
        "svd_entropy": peer.compute_svd_entropy(x, tau=1, emb=10),
        "fisher_information": peer.compute_svd_fisher_info(x, tau=1, emb=10),
    }
    ours = dict(zip(NAMES, features(epochs).T, strict=True))
    for name, values in expected.items():
        np.testing.assert_allclose(ours[name], values, rtol=1e-7, err_msg=name)
    # Its spectral entropy leaves out 0 Hz too, but takes the shares of a total that includes it.
    np.testing.assert_allclose(ours["spectral_entropy"], peer.compute_spect_entropy(32, x), rtol=0.01)
    # Its Hjorth parameters count a step up from zero to the first sample, so they are only close.
    np.testing.assert_allclose(ours["mobility"], peer.compute_hjorth_mobility(x), rtol=0.05)
    np.testing.assert_allclose(ours["complexity"], peer.compute_hjorth_complexity(x), rtol=0.05)


def test_flat_clipped_and_degenerate_epochs_are_finite(epochs):
    t = np.arange(256)
    odd = [t * 0, t * 0 + 0.1, t * 0 + 1e9, t, t == 9, t > 99, (-1) ** t, np.sin(t), epochs[0].clip(299, 301)]
    assert np.isfinite(features(np.array(odd, dtype=np.float32))).all()


def test_an_epochs_features_do_not_depend_on_its_neighbours(epochs):
    many = np.tile(epochs, (30, 1)).reshape(30, -1, 256)
    np.testing.assert_allclose(features(many)[-1, -1], features(epochs[-1]), rtol=1e-9)
