"""The one trainer: AdamW on a class-weighted loss, stopped early by patients that it does not fit on.

Each class is weighted by the other's share. The weights that are judged and kept are a running average
of the last steps', which swings much less from one epoch to the next than the weights themselves.
"""

import copy
import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from detectors.interface import Progress, Recording
from detectors.neural.corpus import Corpus
from detectors.neural.settings import Settings
from detectors.neural.stages import Window
from detectors.patients import missing_class, patient_folds
from detectors.registry import refusal

# From a network's outputs and the labels, both of one shape, to a loss for each.
Loss = Callable[[Tensor, Tensor], Tensor]

_BATCH = 32
_MOST_JUDGED = 4096
_LATEST_SHARE = 0.05


def cross_entropy(logits: Tensor, labels: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits, labels, reduction="none")


def squared_error(logits: Tensor, labels: Tensor) -> Tensor:
    return (logits.sigmoid() - labels).square()


def held_out_patients(recordings: Sequence[Recording], seed: int) -> set[str]:
    """About a fifth of three or more patients, if they and the rest each have both classes."""
    if len({recording.patient for recording in recordings}) >= 3:
        for fold in patient_folds(recordings, 5, seed):
            patients = {recording.patient for recording in fold}
            rest = [recording for recording in recordings if recording.patient not in patients]
            if not missing_class(fold) and not missing_class(rest):
                return patients
    return set()


def find_device(name: str) -> torch.device:
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if name == "auto":
        return torch.device(next(device for device in present if present[device]))
    if not present[name]:
        raise refusal(f"PyTorch finds no {name} device here. Leave the setting out to use what there is.")
    return torch.device(name)


class Trainer:
    def __init__(self, settings: Settings, progress: Progress) -> None:
        self.settings, self.progress, self.device = settings, progress, find_device(settings.device)

    def fit(
        self,
        name: str,
        network: nn.Module,
        corpus: Corpus,
        window: Window,
        *,
        prepare: Callable[[Tensor], Tensor] = lambda windows: windows,
        augment: Callable[[Tensor], Tensor] = lambda inputs: inputs,
        background_share: float = 1,
        loss: Loss = cross_entropy,
        # It is bounded, so one held-out patient's confident mistakes do not decide alone.
        held_out_loss: Loss = squared_error,
    ) -> None:
        """Train a network that gives a logit for each window, or for each channel of each window."""

        def losses(model: nn.Module, inputs: Tensor, seconds: Tensor, function: Loss) -> Tensor:
            outputs = model(inputs.to(self.device)).reshape(len(seconds), -1)
            return function(outputs, corpus.is_seizure[seconds, None].to(outputs).expand_as(outputs)).mean(1)

        @torch.no_grad()
        def judge(model: nn.Module) -> float:
            parts = [
                losses(model, prepare(corpus.windows(part, window)), part, held_out_loss)
                for part in torch.split(held_out, _BATCH)
            ]
            return float(torch.cat(parts).cpu() @ _class_weights(corpus.is_seizure[held_out]))

        held_out = corpus.seconds(held_out=True)[:_MOST_JUDGED]
        network.to(self.device).train()
        optimiser = torch.optim.AdamW(
            network.parameters(), self.settings.learning_rate, weight_decay=0.05, fused=True
        )
        # Moving the copy joins an LSTM's weights into one block again, as cuDNN wants them.
        average = copy.deepcopy(network).to(self.device).eval()
        pairs = list(zip(average.state_dict().values(), network.state_dict().values(), strict=True))
        epochs, best, best_epoch = self.settings.epochs, math.inf, 0
        for epoch in range(epochs):
            self.progress(name, epoch, epochs)
            batches = _epoch(corpus, background_share, self.settings.batches)
            for seconds, weights in zip(batches, _class_weights(corpus.is_seizure[batches]), strict=True):
                inputs = augment(prepare(corpus.windows(seconds, window)))
                optimiser.zero_grad()
                torch.autograd.backward(
                    (losses(network, inputs, seconds, loss) * weights.to(self.device)).mean()
                )
                nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
                optimiser.step()
                _follow(pairs)
            error = judge(average) if len(held_out) else -epoch
            if epoch == 0 or error < best:
                best, best_epoch, kept = error, epoch, copy.deepcopy(average.state_dict())
            elif epoch - best_epoch >= self.settings.patience:
                break
        if not all(values.isfinite().all() for values in kept.values()):
            raise refusal(f"Training the {name} diverged. Try a smaller learning_rate.")
        network.load_state_dict(kept)
        network.cpu().eval()
        self.progress(name, epochs, epochs)


def _follow(pairs: Sequence[tuple[Tensor, Tensor]]) -> None:
    for average, latest in pairs:
        if latest.is_floating_point():
            average.lerp_(latest, _LATEST_SHARE)
        else:
            average.copy_(latest)


def _epoch(corpus: Corpus, background_share: float, fewest: int) -> Tensor:
    """Batches of row numbers: every seizure second, and a fresh draw of the background."""
    passes: list[Tensor] = []
    while sum(map(len, passes)) < fewest * _BATCH:
        background, seizure = corpus.seconds(seizure=False), corpus.seconds(seizure=True)
        # The share is there to even the classes, so it never makes background the rare one.
        drawn = background[: max(len(seizure), math.ceil(background_share * len(background)))]
        seconds = torch.cat([seizure, drawn])
        passes.append(seconds[torch.randperm(len(seconds))])
    return torch.cat(passes).unfold(0, _BATCH, _BATCH)


def _class_weights(is_seizure: Tensor) -> Tensor:
    """The other class's share for each label, scaled to a mean of 1."""
    share = is_seizure.float().mean().clamp(1e-6, 1 - 1e-6)
    weights = torch.where(is_seizure, 1 - share, share)
    return weights / weights.mean()
