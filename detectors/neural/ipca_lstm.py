"""IPCA/LSTM (Golmohammadi et al., as Shah et al. 2021 describe it).

Incremental PCA, in batches of 50, reduces all channels' features to 25 values; an LSTM of 128 units
reads them. Ours: the PCA takes a second at a time, and the LSTM 7 s.
"""

import torch

from detectors.neural import lfcc
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.layers import PrincipalComponents, Recurrent
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer

COMPONENTS = 25
WINDOW = Window.centred(7)
UNITS = {"tiny": 16, "small": 128, "paper": 128}


class IpcaLstm(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        self.pca = PrincipalComponents(Window(0, 0), channels * lfcc.FRAMES * lfcc.FEATURES, COMPONENTS)
        self.lstm = Recurrent(COMPONENTS, [UNITS[settings.size]])

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        self.pca.fit(features)
        trainer.fit("LSTM", self.lstm, features.through(each_second(self.pca)), WINDOW)

    def decoder(self) -> list[Stage]:
        return [each_second(self.pca), WINDOW.stage(self.lstm), each_second(torch.sigmoid)]


DETECTOR = detector(IpcaLstm, Settings)
