"""The first pass of `hmm-sda` and `hmm-lstm`: the HMMs' scores of all channels over 7 s, reduced by PCA."""

from torch import nn

from detectors.neural.channel_hmms import ChannelHmms
from detectors.neural.corpus import Corpus
from detectors.neural.layers import PrincipalComponents
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.training import Trainer

WINDOW = Window.centred(7)
COMPONENTS = 20
_GAUSSIANS = {"tiny": 2, "small": 8, "paper": 8}


class HmmScores(nn.Module):
    def __init__(self, size: str, channels: int) -> None:
        super().__init__()
        self.hmms = ChannelHmms(channels, _GAUSSIANS[size])
        self.pca = PrincipalComponents(WINDOW, 2 * channels, COMPONENTS)

    def fit(self, features: Corpus, trainer: Trainer) -> Corpus:
        """Returns the reduced scores, for the second pass to be trained on."""
        self.hmms.fit(features, trainer.progress)
        scores = features.through(each_second(self.hmms))
        self.pca.fit(scores)
        return scores.through(WINDOW.stage(self.pca))

    def stages(self) -> list[Stage]:
        return [each_second(self.hmms), WINDOW.stage(self.pca)]
