"""Resampling by a Kaiser-windowed sinc, which shifts nothing in time.

The filter is flat to 80% of the lower rate's Nyquist frequency and 60 dB down from 100%: at 32 Hz, that is a
12.8 Hz low-pass. A causal filter is cut to 0.1 s a side, which makes it less steep at rates under 200 Hz.
A signal of under 16 Hz, such as a pulse rate, is no wave: each of its values holds until the next.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from signals.samples import Samples

LOOK_AHEAD = Fraction(1, 10)
SLOWEST_WAVE = 16

_CUTOFF = 0.9
_KAISER_BETA = 6.0
_SAMPLES_A_SIDE = 20
# Output is made in tiles that lie at fixed places and have one shape. So each sample is summed in the same
# order whatever stretch is asked for, and comes out the same to the last bit.
_TILE = 64


def resample(
    read: Callable[[int, int], Samples],
    source_rate: Fraction,
    rate: int,
    start: int,
    stop: int,
    *,
    causal: bool = False,
) -> Samples:
    """Samples `start` to `stop` at `rate`. `read` gives any stretch at the source's rate, a row a signal."""
    if source_rate == rate:
        return read(start, stop)
    step = source_rate / rate
    if source_rate < SLOWEST_WAVE:
        held, first = np.arange(start, stop) * step.numerator // step.denominator, math.floor(start * step)
        return read(first, math.floor(stop * step) + 1).take(held - first, axis=1)
    reach = _SAMPLES_A_SIDE * max(step, Fraction(1))
    if causal:
        reach = min(reach, LOOK_AHEAD * source_rate)
    first, stride = start // _TILE, step * _TILE
    tiles = max(1, -(-stop // _TILE) - first)
    margin, width = math.ceil(reach), _width(step, reach)
    origin = math.floor(first * stride)
    source = read(origin - margin, math.floor((first + tiles - 1) * stride) - margin + width)
    windows = sliding_window_view(source, width, axis=1).transpose(1, 0, 2)
    result = np.empty((len(source), tiles, _TILE), dtype=np.float32)
    # Tiles this many apart fall alike between the source's samples, and share their weights.
    period = stride.denominator
    for tile in range(min(period, tiles)):
        whole, phase = divmod((first + tile) * stride, 1)
        alike = windows[whole - origin :: stride.numerator]
        result[:, tile::period] = (alike @ _weights(step, reach, phase)).transpose(1, 0, 2)
    return result.reshape(len(source), -1)[:, start - first * _TILE : stop - first * _TILE]


def _width(step: Fraction, reach: Fraction) -> int:
    return math.ceil(step * _TILE) + 2 * math.ceil(reach) + 1


@lru_cache(maxsize=256)
def _weights(step: Fraction, reach: Fraction, phase: Fraction) -> Samples:
    """A column for each sample of a tile that begins `phase` after a source sample."""
    centres = math.ceil(reach) + float(phase) + np.arange(_TILE) * float(step)
    distance = np.arange(_width(step, reach))[:, None] - centres
    inside = np.abs(distance) < float(reach)
    near = distance[inside]
    weights = np.zeros_like(distance)
    taper = np.i0(_KAISER_BETA * np.sqrt(1 - (near / float(reach)) ** 2))
    weights[inside] = np.sinc(near * _CUTOFF / max(float(step), 1)) * taper
    return np.asarray(weights / weights.sum(axis=0), dtype=np.float32)
