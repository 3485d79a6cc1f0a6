"""The online system of Temple's Neural Engineering Data Consortium: `multiphase`'s P1, made causal.

LFCC features of 0.1 s frames, a second late; 7 s of them, scaled by the window seen so far; the LSTM on
each channel alone; 8 s of its posteriors, pooled over channels. Ours: the scale is a channel's largest
standardised feature in the window, and the pool is the mean of the higher half of the channels' means.
"""

from torch import Tensor

from detectors.neural import channel_lstm
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer

WINDOW, POSTERIORS = Window.trailing(channel_lstm.SECONDS), Window.trailing(8)
# About the largest of a window's standardised features, so that they keep the size an LSTM learns well from.
PEAK = 4


class Online(LfccSystem):
    is_causal = True

    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        self.p1 = channel_lstm.ChannelLstm(settings.size)

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        trainer.fit("P1", self.p1, features, WINDOW, prepare=scaled, augment=channel_lstm.some_channels)

    def decoder(self) -> list[Stage]:
        return [
            WINDOW.stage(lambda windows: self.p1(scaled(windows)).sigmoid()),
            POSTERIORS.stage(lambda posteriors: channel_lstm.pooled(posteriors.mean(1))),
        ]


def scaled(windows: Tensor) -> Tensor:
    return windows * (PEAK / windows.abs().amax((1, 3, 4), keepdim=True).clamp(min=1e-6))


DETECTOR = detector(Online, Settings)
