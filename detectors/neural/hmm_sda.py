"""HMM/SdA (Golmohammadi et al., as Shah et al. 2021 describe it).

The HMMs' scores over 7 s are reduced by PCA. A stacked denoising autoencoder of 800, 500 and 300 units
is pre-trained layer by layer with corruption 0.3, and then fine-tuned on the labels. A bigram model of
the labels smooths its posteriors. Ours: 20 components, and the bigram's reach of 10 s to either side.
"""

from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn import functional

from detectors.neural import hmm_scores
from detectors.neural.adapter import detector
from detectors.neural.corpus import Corpus
from detectors.neural.settings import Settings
from detectors.neural.stages import Stage, Window, each_second
from detectors.neural.system import LfccSystem
from detectors.neural.training import Trainer

UNITS = {"tiny": (32, 16, 16), "small": (800, 500, 300), "paper": (800, 500, 300)}
CORRUPTION = 0.3
SECOND = Window(0, 0)


class Autoencoder(nn.Module):
    """Gives the error with which one layer restores its input, after a share of it was set to zero."""

    def __init__(self, encoder: nn.Module, inputs: int, units: int) -> None:
        super().__init__()
        self.encoder, self.decoder = encoder, nn.Linear(units, inputs)

    def forward(self, inputs: Tensor) -> Tensor:
        corrupted = inputs * (torch.rand_like(inputs) >= CORRUPTION) if self.training else inputs
        return functional.mse_loss(self.decoder(self.encoder(corrupted)), inputs, reduction="none").mean(-1)


class Bigram(nn.Module):
    """The forward-backward posterior of a window's middle second, from the logits of all its seconds."""

    window = Window.centred(21)

    def __init__(self) -> None:
        super().__init__()
        self.transitions = nn.Buffer(torch.eye(2))

    def fit(self, corpus: Corpus) -> None:
        seconds = corpus.seconds()
        seconds = seconds[~torch.isin(seconds, corpus.bounds)]
        pairs = 2 * corpus.is_seizure[seconds - 1] + corpus.is_seizure[seconds]
        counts = 1 + pairs.bincount(minlength=4).view(2, 2)
        self.transitions.copy_(counts / counts.sum(1, keepdim=True))

    def forward(self, logits: Tensor) -> Tensor:
        # Every second's scores are in seven windows, and must count once.
        seizure = (logits / len(hmm_scores.WINDOW)).sigmoid()
        likelihoods = torch.stack([1 - seizure, seizure], -1).unbind(1)
        past = future = torch.ones_like(likelihoods[0])
        for step in range(self.window.before):
            past = (past * likelihoods[step]) @ self.transitions
            future = (future * likelihoods[-1 - step]) @ self.transitions.T
        return functional.normalize(past * likelihoods[self.window.before] * future, p=1, eps=1e-30)[:, 1]


class HmmSda(LfccSystem):
    def __init__(self, settings: Settings, channels: int) -> None:
        super().__init__(settings, channels)
        self.scores = hmm_scores.HmmScores(settings.size, channels)
        units = UNITS[settings.size]
        self.shapes = list(zip((self.scores.pca.components, *units), units, strict=False))
        self.encoders = nn.Sequential(*(nn.Sequential(nn.Linear(*shape), nn.Tanh()) for shape in self.shapes))
        self.output = nn.Sequential(nn.Linear(units[-1], 1), nn.Flatten(0))
        self.bigram = Bigram()

    def fit_decoder(self, features: Corpus, trainer: Trainer) -> None:
        scores = codes = self.scores.fit(features, trainer)
        pretrainer = Trainer(
            replace(trainer.settings, epochs=-(-trainer.settings.epochs // 4)), trainer.progress
        )
        for number, (encoder, shape) in enumerate(zip(self.encoders, self.shapes, strict=True), 1):
            layer = Autoencoder(encoder, *shape)
            pretrainer.fit(f"autoencoder {number}", layer, codes, SECOND, loss=_itself, held_out_loss=_itself)
            codes = codes.through(each_second(encoder))
        trainer.fit("fine-tuning", nn.Sequential(self.encoders, self.output), scores, SECOND)
        self.bigram.fit(features)

    def decoder(self) -> list[Stage]:
        network = nn.Sequential(self.encoders, self.output)
        return [*self.scores.stages(), each_second(network), self.bigram.window.stage(self.bigram)]


def _itself(errors: Tensor, _labels: Tensor) -> Tensor:
    return errors


DETECTOR = detector(HmmSda, Settings)
