from fractions import Fraction

import numpy as np
import pytest

from signals.resampling import resample
from signals.samples import ArrayEeg

RATES = [(256, 32), (250, 32), (250, 256), (256, 250), (512, 50), (Fraction(256_000_000, 1_000_123), 256)]


def resampled(source, source_rate, rate, **options):
    read = ArrayEeg(np.float32([source]), ("C3-P3",), 1).read
    return resample(read, Fraction(source_rate), rate, 0, 8 * rate, **options)[0]


def wave(hertz, rate):
    return np.sin(2 * np.pi * hertz * np.arange(int(8 * rate)) / float(rate))


@pytest.mark.parametrize(("source_rate", "rate"), RATES)
def test_the_pass_band_keeps_its_size_and_time(source_rate, rate):
    for hertz in (1, 0.4 * float(min(source_rate, rate))):
        error = resampled(wave(hertz, source_rate), source_rate, rate) - wave(hertz, rate)
        assert np.abs(error[rate:-rate]).max() < 0.002


@pytest.mark.parametrize("hertz", [16.1, 20, 50, 60])
def test_what_would_alias_is_removed(hertz):
    assert np.abs(resampled(wave(hertz, 256), 256, 32)[32:-32]).max() < 0.001


@pytest.mark.parametrize(("source_rate", "rate"), RATES)
def test_an_offset_leaves_no_step_at_the_ends(source_rate, rate):
    np.testing.assert_allclose(
        resampled(np.full(int(8 * source_rate), 500), source_rate, rate), 500, rtol=1e-5
    )


@pytest.mark.parametrize(("source_rate", "rate"), [*RATES, (100, 256)])
def test_a_causal_sample_ignores_all_that_comes_over_a_tenth_of_a_second_later(source_rate, rate):
    source = wave(3, source_rate)
    changed = np.where(np.arange(len(source)) / float(source_rate) > 4.1, 1e6, source)
    before, after = (resampled(signal, source_rate, rate, causal=True) for signal in (source, changed))
    assert np.array_equal(before[: 4 * rate + 1], after[: 4 * rate + 1])
    assert np.abs(before - wave(3, rate))[rate:-rate].max() < 0.01
