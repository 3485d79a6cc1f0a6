"""CNN/LSTM (Golmohammadi et al., as Shah et al. 2021 describe it).

2-D convolutions, then a 1-D convolution, then bidirectional LSTMs, with ELU and a squared-error loss.
Ours: the window, the number and widths of the layers, and the kernels of 3 frames by 3 channels.
"""

import torch
from torch import nn

from detectors.neural import lfcc
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.layers import Planes, Recurrent, Steps, halved, halving, rotated_channels
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer, squared_error

# The window in seconds, the kernels of the 2-D convolutions, and the units of the LSTMs.
SIZES = {
    "tiny": (5, (4, 4, 4), (8, 8)),
    "small": (11, (8, 16, 16), (16, 16)),
    "paper": (21, (16, 32, 64), (128, 256)),
}
STEP_KERNELS = 16


class CnnLstm(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        seconds, kernels, units = SIZES[settings.size]
        self.window = Window.centred(seconds)
        self.network = nn.Sequential(Planes())
        for inputs, outputs in zip((lfcc.FEATURES, *kernels), kernels, strict=False):
            self.network.extend([nn.Conv2d(inputs, outputs, 3, padding=1), nn.ELU(), halving()])
        self.network.append(Steps(kernels[-1] * halved(channels, 3), STEP_KERNELS, nn.ELU()))
        self.network.append(Recurrent(STEP_KERNELS, units, bidirectional=True))

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        trainer.fit(
            "CNN-LSTM", self.network, features, self.window, augment=rotated_channels, loss=squared_error
        )

    def decoder(self) -> list[Stage]:
        return [self.window.stage(self.network), each_second(torch.sigmoid)]


DETECTOR = detector(CnnLstm, Settings)
