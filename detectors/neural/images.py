"""EEG as a grey image, a row a channel (Khalkhali et al. 2021, section III).

At 50 Hz, each sample is divided by the largest magnitude in the 6 s around it, and the last 256 samples
are resized bicubically. Ours: of those 6 s, only what has arrived counts. The paper's scale waits 3 s.
"""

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


def locally_scaled(windows: Tensor) -> Tensor:
    """From (n, 9, channels, 50) µV to (n, channels, 256), between -1 and 1."""
    samples = windows.transpose(1, 2).flatten(2)
    largest = torch.from_numpy(maximum_filter1d(samples.abs().numpy(), 2 * _REACH + 1, mode="nearest"))
    return (samples / largest.clamp(min=_FLAT))[..., -SAMPLES:]


def resized(rows: Tensor, shape: tuple[int, int]) -> Tensor:
    """From (n, rows, columns) to (n, 1, height, width)."""
    image: Tensor = functional.interpolate(rows[:, None], shape, mode="bicubic")
    return image.clamp(-1, 1)


def cropped_and_flipped(rows: Tensor) -> Tensor:
    """A random part, of at least three quarters of each side, with each image run backwards or not."""
    for axis in (1, 2):
        length = rows.shape[axis]
        kept = int(torch.randint(length - length // 4, length + 1, ()))
        rows = rows.narrow(axis, int(torch.randint(length - kept + 1, ())), kept)
    return torch.where(torch.rand(len(rows), 1, 1) < 0.5, rows.flip(2), rows)
