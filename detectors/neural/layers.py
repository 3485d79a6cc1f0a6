"""Layers that several detectors share. A window of LFCC features is (n, seconds, channels, 10, 26)."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from detectors.neural import lfcc
from detectors.neural.corpus import Corpus
from detectors.neural.stages import Window

# Means and principal components have settled long before so many seconds.
_MOST_SECONDS = 20_000
DROPOUT = 0.3


class Standardiser(nn.Module):
    """Gives each LFCC feature the mean 0 and the deviation 1 that it has on the training set."""

    def __init__(self) -> None:
        super().__init__()
        self.mean = nn.Buffer(torch.zeros(lfcc.FEATURES))
        self.deviation = nn.Buffer(torch.ones(lfcc.FEATURES))

    def fit(self, corpus: Corpus) -> None:
        frames = (batch.flatten(0, -2).double() for batch in corpus.batches(Window(0, 0), 256, _MOST_SECONDS))
        mean, square = torch.stack([torch.stack([f.mean(0), f.square().mean(0)]) for f in frames]).mean(0)
        self.mean.copy_(mean)
        self.deviation.copy_((square - mean.square()).clamp(min=1e-6).sqrt())

    def forward(self, features: Tensor) -> Tensor:
        # A loose or flat electrode is far outside anything the next layers were trained on.
        return ((features - self.mean) / self.deviation).clamp(-5, 5)


class PrincipalComponents(nn.Module):
    """Incremental PCA of whole windows, scaled so that the first component has the deviation 1."""

    def __init__(self, window: Window, values_a_second: int, components: int) -> None:
        super().__init__()
        inputs = len(window) * values_a_second
        self.window, self.components = window, min(components, inputs)
        self.mean = nn.Buffer(torch.zeros(inputs))
        self.axes = nn.Buffer(torch.zeros(self.components, inputs))

    def fit(self, corpus: Corpus) -> None:
        from sklearn.decomposition import IncrementalPCA

        # A few seconds of EEG have fewer components than were asked for. The rest stay zero.
        found = IncrementalPCA(min(self.components, len(corpus.seconds())))
        for batch in corpus.batches(self.window, 50, _MOST_SECONDS):
            found.partial_fit(batch.flatten(1).numpy())
        self.mean.copy_(torch.tensor(found.mean_))
        self.axes[: found.n_components] = torch.tensor(
            found.components_ / found.explained_variance_[0] ** 0.5
        )

    def forward(self, windows: Tensor) -> Tensor:
        return (windows.flatten(1) - self.mean) @ self.axes.T


class Recurrent(nn.Module):
    """Stacked LSTMs and one dense unit: from (n, steps, inputs) to a logit for each sequence."""

    def __init__(self, inputs: int, units: Sequence[int], *, bidirectional: bool = False) -> None:
        super().__init__()
        widths = [inputs, *(each * (2 if bidirectional else 1) for each in units)]
        self.layers = nn.ModuleList(
            nn.LSTM(width, each, batch_first=True, bidirectional=bidirectional)
            for width, each in zip(widths, units, strict=False)
        )
        self.output = nn.Sequential(nn.Dropout(DROPOUT), nn.Linear(widths[-1], 1), nn.Flatten(0))

    def forward(self, steps: Tensor) -> Tensor:
        for layer in self.layers:
            steps, _ = layer(steps)
        # The mean state, not the last, which would say more of a window's end than of its middle.
        logits: Tensor = self.output(steps.mean(1))
        return logits


class Planes(nn.Module):
    """A window as an image of frames by channels, with a plane for each feature, as colours have."""

    def forward(self, windows: Tensor) -> Tensor:
        return windows.transpose(2, 3).flatten(1, 2).permute(0, 3, 1, 2)


class Steps(nn.Module):
    """Joins an image's planes and channels, and convolves them along time, to (n, steps, kernels)."""

    def __init__(self, inputs: int, kernels: int, activation: nn.Module) -> None:
        super().__init__()
        self.convolution = nn.Sequential(
            nn.Dropout(DROPOUT), nn.Conv1d(inputs, kernels, 3, padding=1), activation
        )

    def forward(self, images: Tensor) -> Tensor:
        steps: Tensor = self.convolution(images.transpose(2, 3).flatten(1, 2))
        return steps.transpose(1, 2)


def halving() -> nn.MaxPool2d:
    """Max-pooling that rounds up, so that one channel stays one."""
    return nn.MaxPool2d(2, ceil_mode=True)


def halved(length: int, times: int) -> int:
    return -(-length // (1 << times))


def rotated_channels(windows: Tensor) -> Tensor:
    """The channels from a random one on. A few patients' foci must not teach where seizures are."""
    return windows.roll(int(torch.randint(windows.shape[2], ())), 2)
