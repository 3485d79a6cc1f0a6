"""Linear-frequency cepstral coefficients, as Shah's dissertation (2021, section 4.2) describes them.

At 250 Hz, for 0.2 s windows 0.1 s apart: 7 cepstral coefficients (not the zeroth), log energy, and
differential energy, which is the largest less the smallest log energy over 0.9 s. Then the deltas of
these 9 over 0.9 s, and the delta-deltas over 0.3 s of all but differential energy. That makes 26.

Ours: a window loses its mean and gets a Hamming taper, and the bank is 12 triangles from 0 to 39 Hz,
below the mains. Energy is the sum of the bank.
"""

from collections.abc import Iterable, Iterator

import torch
from torch import Tensor

from detectors.neural.stages import Stage, Window

RATE = 250
FRAMES = 10  # a second
FEATURES = 26
_HOP, _WINDOW, _FFT = 25, 50, 128
_FILTERS, _SPACING = 12, 3.0
# In µV². It keeps the logarithm of a flat channel finite, and is far below any EEG.
_FLOOR = 1e-2

_TAPER = torch.hamming_window(_WINDOW, periodic=False)
_PEAKS = _SPACING * torch.arange(1, _FILTERS + 1)
_BANK = (1 - (torch.fft.rfftfreq(_FFT, 1 / RATE)[:, None] - _PEAKS).abs() / _SPACING).clamp(min=0)
_COSINES = torch.cos(torch.pi / _FILTERS * torch.outer(torch.arange(_FILTERS) + 0.5, torch.arange(1.0, 8)))


def stages(*, causal: bool = False) -> list[Stage]:
    """From (seconds, channels, 250) µV to (seconds, channels, 10, 26).

    The deltas reach 0.9 s ahead. So the causal features of a second are those of the one before it.
    """
    window = Window.trailing(3) if causal else Window.centred(3)
    return [_absolute, window.stage(_with_deltas)]


def _absolute(blocks: Iterable[Tensor]) -> Iterator[Tensor]:
    """The cepstrum and log energy of the windows that end in each tenth of a second."""
    previous = None
    for block in blocks:
        samples = block.transpose(0, 1).flatten(1)
        samples = torch.cat([samples[:, :_HOP].flip(1) if previous is None else previous, samples], 1)
        previous = samples[:, -_HOP:]
        frames = samples.unfold(1, _WINDOW, _HOP)
        spectrum = torch.fft.rfft((frames - frames.mean(2, keepdim=True)) * _TAPER, _FFT)
        bank = (spectrum.real**2 + spectrum.imag**2) @ _BANK + _FLOOR
        features = torch.cat([bank.log() @ _COSINES, bank.sum(2, keepdim=True).log()], 2)
        yield torch.unflatten(features, 1, (-1, FRAMES)).transpose(0, 1)


def _with_deltas(windows: Tensor) -> Tensor:
    """All 26 features of the middle one of three seconds."""
    frames = windows.transpose(1, 2).flatten(2, 3)
    energies = frames[..., -1:].unfold(2, 9, 1)
    absolute = torch.cat([frames[:, :, 4:-4], energies.amax(-1) - energies.amin(-1)], 3)
    deltas = _slope(absolute, 4)
    return torch.cat([_middle(absolute), _middle(deltas), _middle(_slope(deltas[..., :-1], 1))], 3)


def _slope(frames: Tensor, reach: int) -> Tensor:
    """The least-squares slope over `reach` frames to either side."""
    steps = torch.arange(-reach, reach + 1.0)
    return frames.unfold(2, len(steps), 1) @ (steps / steps.square().sum())


def _middle(frames: Tensor) -> Tensor:
    return frames.narrow(2, (frames.shape[2] - FRAMES) // 2, FRAMES)
