"""For each channel and class, a three-state left-to-right HMM of a second's ten frames.

A state is a mixture of Gaussians with diagonal covariance. Baum-Welch runs on all channels and seconds
at once; hmmlearn, which the tests hold it against, takes them one by one and would need minutes.
Ours: a channel's statistics are added to the mean of all channels', so that a channel on which no
training patient had a focus still knows a seizure.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from detectors.interface import Progress
from detectors.neural import lfcc
from detectors.neural.corpus import Corpus

STATES = 3
_ITERATIONS = 6
_MOST_SECONDS = 10_000
# Of standardised features. It keeps a Gaussian from collapsing on a flat stretch.
_LEAST_VARIANCE = 0.05
# Stands for the logarithm of zero, which would turn sums into NaN.
_NEVER = -1e9


class ClassHmms(nn.Module):
    """One class's HMM for each channel. Frames are (seconds, channels, 10, 26)."""

    def __init__(self, channels: int, gaussians: int) -> None:
        super().__init__()
        self.stay = nn.Buffer(torch.tensor([0.7, 0.7, 1.0]).repeat(channels, 1))
        self.weights = nn.Buffer(torch.full((channels, STATES, gaussians), 1 / gaussians))
        self.means = nn.Buffer(torch.zeros(channels, STATES, gaussians, lfcc.FEATURES))
        self.variances = nn.Buffer(torch.ones_like(self.means))

    def forward(self, frames: Tensor) -> Tensor:
        """The log-likelihood of each second and channel."""
        return self._alphas(self._gaussians(frames).logsumexp(-1))[:, :, -1].logsumexp(-1)

    def start_from(self, frames: Tensor) -> None:
        """Put the Gaussians on random frames, the same for all channels."""
        frames = frames.flatten(0, 2)
        self.means[:] = frames[torch.randint(len(frames), self.weights.shape[1:])]

    def statistics(self, frames: Tensor) -> list[Tensor]:
        """The expectation step: stays and moves by state; count, sum and sum of squares by Gaussian."""
        gaussians = self._gaussians(frames)
        states = gaussians.logsumexp(-1)
        alphas, betas = self._alphas(states), self._betas(states)
        alphas = alphas - alphas[:, :, -1:].logsumexp(-1, keepdim=True)
        stay, move = (each[:, None] for each in self._log_transitions())
        ahead = (states + betas)[:, :, 1:]
        shares = _exp((alphas + betas - states)[..., None] + gaussians)
        moments = torch.einsum("nctsg,nctf->csgf", shares, torch.cat([frames, frames.square()], -1))
        return [
            _exp(alphas[:, :, :-1] + stay + ahead).sum((0, 2)),
            _exp(alphas[:, :, :-1] + move + _of_next_state(ahead)).sum((0, 2)),
            shares.sum((0, 2)),
            *moments.chunk(2, -1),
        ]

    def maximise(self, stays: Tensor, moves: Tensor, counts: Tensor, sums: Tensor, squares: Tensor) -> None:
        self.stay[:, :-1] = (stays / (stays + moves))[:, :-1]
        self.weights[:] = counts / counts.sum(-1, keepdim=True)
        self.means[:] = sums / counts[..., None]
        self.variances[:] = (squares / counts[..., None] - self.means.square()).clamp(min=_LEAST_VARIANCE)

    def _gaussians(self, frames: Tensor) -> Tensor:
        """Each weighted Gaussian's log density, with the square multiplied out to make it one product."""
        factors = torch.cat([self.means, torch.full_like(self.means, -0.5)], -1) / self.variances.tile(2)
        constant = (self.means.square() / self.variances + (2 * math.pi * self.variances).log()).sum(-1)
        varying = torch.einsum("nctf,csgf->nctsg", torch.cat([frames, frames.square()], -1), factors)
        return varying + (self.weights.log() - constant / 2)[:, None]

    def _log_transitions(self) -> tuple[Tensor, Tensor]:
        return self.stay.log().clamp(min=_NEVER), (1 - self.stay).log().clamp(min=_NEVER)

    def _alphas(self, states: Tensor) -> Tensor:
        stay, move = self._log_transitions()
        alphas = [states[:, :, 0] + torch.tensor([0, _NEVER, _NEVER])]
        for frame in states.unbind(2)[1:]:
            arriving = functional.pad((alphas[-1] + move)[..., :-1], (1, 0), value=_NEVER)
            alphas.append(frame + torch.logaddexp(alphas[-1] + stay, arriving))
        return torch.stack(alphas, 2)

    def _betas(self, states: Tensor) -> Tensor:
        stay, move = self._log_transitions()
        betas = [torch.zeros_like(states[:, :, 0])]
        for frame in states.unbind(2)[:0:-1]:
            ahead = frame + betas[-1]
            betas.append(torch.logaddexp(stay + ahead, move + _of_next_state(ahead)))
        return torch.stack(betas[::-1], 2)


class ChannelHmms(nn.Module):
    """From standardised features to two scores a channel: (seconds, channels, background and seizure)."""

    def __init__(self, channels: int, gaussians: int) -> None:
        super().__init__()
        self.background, self.seizure = ClassHmms(channels, gaussians), ClassHmms(channels, gaussians)

    def fit(self, corpus: Corpus, progress: Progress) -> None:
        for name, hmms in (("background HMMs", self.background), ("seizure HMMs", self.seizure)):
            batches = torch.split(corpus.seconds(seizure=hmms is self.seizure)[:_MOST_SECONDS], 128)
            hmms.start_from(corpus.rows[batches[0]])
            for iteration in range(_ITERATIONS):
                parts = [hmms.statistics(corpus.rows[seconds]) for seconds in batches]
                totals = (torch.stack(each).sum(0) for each in zip(*parts, strict=True))
                hmms.maximise(*(total + total.mean(0) for total in totals))
                progress(name, iteration + 1, _ITERATIONS)

    def forward(self, frames: Tensor) -> Tensor:
        # Posteriors of the mean frame. The likelihoods themselves mostly say how unusual a second is.
        return (torch.stack([self.background(frames), self.seizure(frames)], -1) / lfcc.FRAMES).softmax(-1)


def _of_next_state(values: Tensor) -> Tensor:
    return functional.pad(values[..., 1:], (0, 1), value=_NEVER)


def _exp(logarithms: Tensor) -> Tensor:
    """Never zero, so no count is; and never a denormal number, which processors are slow on."""
    return logarithms.clamp(min=-40).exp()
