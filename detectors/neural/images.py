"""EEG as a grey image, a row a channel (Khalkhali et al. 2021, section III).

At 50 Hz, each sample is divided by the largest magnitude in the 6 s around it, and the last 256 samples
are resized bicubically. Ours: of those 6 s, only what has arrived counts. The paper's scale waits 3 s.
And each channel first loses its mean over the last 9 s, or an amplifier's offset would set the scale.
"""

import math

import torch
from scipy.ndimage import maximum_filter1d
from torch import Tensor
from torch.nn import functional

from detectors.neural.stages import Window

RATE = 50
SAMPLES = 256
_REACH = 3 * RATE
# The 256 samples, and the 3 s before them that set their scale.
WINDOW = Window.trailing(9)
# In µV. Below it a channel is flat, and what is left of rounding must not be blown up.
_FLAT = 1e-3
# In µV, about what a seizure reaches.
_LARGE = 100


def locally_scaled(windows: Tensor) -> Tensor:
    """From (n, 9, channels, 50) µV to (n, channels, 256), between -1 and 1."""
    samples = windows.transpose(1, 2).flatten(2).numpy()
    samples = samples - samples.mean(2, keepdims=True)
    largest = maximum_filter1d(abs(samples), 2 * _REACH + 1, mode="nearest")
    return torch.from_numpy(samples[..., -SAMPLES:] / largest[..., -SAMPLES:].clip(min=_FLAT))


def with_amplitude(windows: Tensor) -> Tensor:
    """As `locally_scaled`, but on one scale for all, so that a seizure still looks larger."""
    samples = windows.transpose(1, 2).flatten(2)
    return torch.tanh((samples - samples.mean(2, keepdim=True))[..., -SAMPLES:] / _LARGE)


def resized(rows: Tensor, shape: tuple[int, int]) -> Tensor:
    """From (n, rows, columns) to (n, 1, height, width)."""
    image: Tensor = functional.interpolate(rows[:, None], shape, mode="bicubic")
    return image.clamp(-1, 1)


def bands(rows: Tensor, channels: int) -> Tensor:
    """From (n, all channels, samples) to (n, bands, channels, samples). Bands overlap if they must."""
    count = math.ceil(rows.shape[1] / channels)
    firsts = torch.linspace(0, rows.shape[1] - channels, count).round().long()
    return rows[:, firsts[:, None] + torch.arange(channels)]


def cropped_and_flipped(rows: Tensor, channels: int, samples: int) -> Tensor:
    """A random part of that size, flipped or not in time, channels and sign."""
    for axis, kept in ((1, channels), (2, samples)):
        rows = rows.narrow(axis, int(torch.randint(rows.shape[axis] - kept + 1, ())), kept)
    in_time, in_channels, in_sign = torch.rand(3, len(rows), 1, 1) < 0.5
    rows = torch.where(in_time, rows.flip(2), rows)
    rows = torch.where(in_channels, rows.flip(1), rows)
    return torch.where(in_sign, -rows, rows)
