import numpy as np
import pytest
import torch
from scipy.fft import dct

from detectors.neural import lfcc
from detectors.neural.stages import chain

SAMPLES = np.random.default_rng(0).normal(0, 20, (2, 6 * 250)).cumsum(axis=1) / 5


def features(samples, block=64, causal=False):
    rows = torch.tensor(samples, dtype=torch.float32).unflatten(1, (-1, 250)).transpose(0, 1)
    found = torch.cat(list(chain(lfcc.stages(causal=causal), rows.split(block))))
    return found.transpose(0, 1).flatten(1, 2).numpy()


def literal(signal, frame):
    def bank(frame):
        window = signal[25 * frame - 25 : 25 * frame + 25]
        power = np.abs(np.fft.rfft((window - window.mean()) * np.hamming(50), 128)) ** 2
        hertz = np.arange(65) * 250 / 128
        return (
            np.array([power @ np.interp(hertz, [f - 3, f, f + 3], [0, 1, 0]) for f in range(3, 37, 3)]) + 0.01
        )

    def energy(frame):
        return np.log(bank(frame).sum())

    def absolute(frame):
        around = [energy(frame + step) for step in range(-4, 5)]
        return np.array([*dct(np.log(bank(frame)))[1:8] / 2, energy(frame), max(around) - min(around)])

    def delta(frame):
        return sum(step * (absolute(frame + step) - absolute(frame - step)) for step in range(1, 5)) / 60

    return [*absolute(frame), *delta(frame), *((delta(frame + 1) - delta(frame - 1)) / 2)[:8]]


@pytest.mark.parametrize("frame", [10, 19, 20, 35, 49])
def test_the_features_are_the_literal_ones(frame):
    assert features(SAMPLES)[1, frame] == pytest.approx(literal(SAMPLES[1], frame), abs=2e-3)


def test_every_frame_has_26_features_whatever_the_blocks():
    assert features(SAMPLES).shape == (2, 60, 26)
    assert features(SAMPLES, block=1) == pytest.approx(features(SAMPLES), abs=1e-4)


def test_causal_features_are_the_same_a_second_later():
    assert features(SAMPLES, causal=True)[:, 10:] == pytest.approx(features(SAMPLES)[:, :-10], abs=1e-4)


def test_an_offset_changes_nothing_and_a_flat_channel_is_finite():
    assert features(SAMPLES + 3000) == pytest.approx(features(SAMPLES), abs=0.02)
    assert np.isfinite(features(np.zeros((1, 250)))).all()
