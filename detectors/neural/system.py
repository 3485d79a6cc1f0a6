"""What a neural detector is: one PyTorch module that holds all it has fitted, and lists its stages."""

from abc import ABC, abstractmethod
from typing import ClassVar

from torch import Tensor, nn

from detectors.neural import lfcc
from detectors.neural.checkpoints import check_shapes
from detectors.neural.corpus import Corpus
from detectors.neural.layers import Standardiser
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, each_second
from detectors.neural.training import Trainer


class System(nn.Module, ABC):
    rate: ClassVar[int]
    is_causal: ClassVar[bool] = False

    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__()

    def prepare(self) -> None:
        """What comes before training and may be refused, so that it is before the EEG is read."""

    @abstractmethod
    def fit(self, eeg: Corpus, trainer: Trainer) -> None:
        """Train every stage, on rows of (channels, rate) µV."""

    @abstractmethod
    def stages(self) -> list[Stage]:
        """From such rows to the probability of a seizure in each."""

    def load(self, weights: dict[str, Tensor]) -> None:
        check_shapes(self.state_dict(), weights)
        self.load_state_dict(weights)


class LfccSystem(System):
    """One that reads standardised LFCC features, in rows of (channels, 10, 26)."""

    rate = lfcc.RATE

    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        self.standardiser = Standardiser()

    def fit(self, eeg: Corpus, trainer: Trainer) -> None:
        features = eeg.through(*lfcc.stages(causal=self.is_causal))
        self.standardiser.fit(features)
        self.fit_decoder(features.through(each_second(self.standardiser)), trainer)

    def stages(self) -> list[Stage]:
        return [*lfcc.stages(causal=self.is_causal), each_second(self.standardiser), *self.decoder()]

    @abstractmethod
    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        """Train the stages that follow the features."""

    @abstractmethod
    def decoder(self) -> list[Stage]:
        """From the features to the probability of a seizure in each second."""
