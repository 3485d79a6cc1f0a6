"""Phase 1 of `multiphase`, which `online` shares: a three-layer LSTM that reads each channel alone."""

import torch
from torch import Tensor, nn

from detectors.neural import lfcc
from detectors.neural.layers import Recurrent

SECONDS = 7
# The units of the three layers, and how many frames are joined to one step.
_SIZES = {"tiny": ((8, 8, 8), 10), "small": ((32, 32, 16), 5), "paper": ((256, 128, 64), 1)}


class ChannelLstm(nn.Module):
    """From windows of LFCC features to a logit for each window and channel."""

    def __init__(self, size: str) -> None:
        super().__init__()
        units, frames = _SIZES[size]
        self.inputs = frames * lfcc.FEATURES
        self.recurrent = Recurrent(self.inputs, units)

    def forward(self, windows: Tensor) -> Tensor:
        count, _, channels = windows.shape[:3]
        logits: Tensor = self.recurrent(windows.transpose(1, 2).reshape(count * channels, -1, self.inputs))
        return logits.view(count, channels)


def some_channels(windows: Tensor) -> Tensor:
    """Four at random. A second's channels are so alike that training on all would mostly cost time."""
    return windows[:, :, torch.randperm(windows.shape[2])[:4]]


def pooled(posteriors: Tensor) -> Tensor:
    """The mean of the higher half of the channels: a seizure may spare many, and an artefact hits few."""
    return posteriors.topk((posteriors.shape[1] + 1) // 2).values.mean(1)
