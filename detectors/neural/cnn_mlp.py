"""CNN/MLP (Golmohammadi et al., as Shah et al. 2021 describe it).

Six convolutions, three max-poolings and two dense layers, with ReLU. Ours: the window of 7 s, the
widths, and the kernels of 3 frames by 3 channels.
"""

import torch
from torch import nn

from detectors.neural import lfcc
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.layers import DROPOUT, Planes, halved, halving, rotated_channels
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer

WINDOW = Window.centred(7)
# The kernels of each pair of convolutions, and the units of the first dense layer.
SIZES = {"tiny": ((8, 8, 8), 16), "small": ((8, 16, 16), 64), "paper": ((16, 32, 64), 512)}


class CnnMlp(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        kernels, units = SIZES[settings.size]
        self.network = nn.Sequential(Planes())
        for inputs, outputs in zip((lfcc.FEATURES, *kernels), kernels, strict=False):
            self.network.extend([nn.Conv2d(inputs, outputs, 3, padding=1), nn.ReLU()])
            self.network.extend([nn.Conv2d(outputs, outputs, 3, padding=1), nn.ReLU(), halving()])
        values = kernels[-1] * halved(len(WINDOW) * lfcc.FRAMES, 3) * halved(channels, 3)
        self.network.extend([nn.Flatten(), nn.Dropout(DROPOUT), nn.Linear(values, units), nn.ReLU()])
        self.network.extend([nn.Dropout(DROPOUT), nn.Linear(units, 1), nn.Flatten(0)])

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        trainer.fit("CNN", self.network, features, WINDOW, augment=rotated_channels)

    def decoder(self) -> list[Stage]:
        return [WINDOW.stage(self.network), each_second(torch.sigmoid)]


DETECTOR = detector(CnnMlp, Settings)
