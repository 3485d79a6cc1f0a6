"""HMM/LSTM (Golmohammadi et al., as Shah et al. 2021 describe it).

The HMMs' scores over 7 s are reduced to 20 by PCA, and an LSTM of 32 units reads 41 s of them.
"""

import torch

from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.hmm_scores import HmmScores
from detectors.neural.layers import Recurrent
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer

# The window in seconds, and the LSTM's units.
SIZES = {"tiny": (9, 8), "small": (41, 32), "paper": (41, 32)}


class HmmLstm(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        seconds, units = SIZES[settings.size]
        self.window = Window.centred(seconds)
        self.scores = HmmScores(settings.size, channels)
        self.lstm = Recurrent(self.scores.pca.components, [units])

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        trainer.fit("LSTM", self.lstm, self.scores.fit(features, trainer), self.window)

    def decoder(self) -> list[Stage]:
        return [*self.scores.stages(), self.window.stage(self.lstm), each_second(torch.sigmoid)]


DETECTOR = detector(HmmLstm, Settings)
