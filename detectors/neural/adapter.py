"""Makes a `Detector`, which the commands know, of a `System`."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import torch
from torch import Tensor

from detectors.interface import (
    CausalPredictor,
    Detector,
    Fit,
    Predictor,
    Probabilities,
    Progress,
    Recording,
    Stream,
    Weights,
)
from detectors.neural.corpus import BLOCK_SECONDS, Corpus
from detectors.neural.settings import Settings
from detectors.neural.stages import chain
from detectors.neural.system import System
from detectors.neural.training import Trainer, held_out_patients
from signals.samples import Eeg, Samples

Own = TypeVar("Own", bound=Settings)


def detector(system: type[System], settings: type[Own], **more: Any) -> Detector[Own]:
    return Detector(
        settings, system.rate, partial(_fit, system), partial(_load, system), causal=system.is_causal, **more
    )


def _fit(
    kind: type[System], recordings: Sequence[Recording], settings: Settings, seed: int, progress: Progress
) -> Fit:
    trainer, held_out = Trainer(settings, progress), held_out_patients(recordings, seed)

    def read() -> Iterator[Iterator[Tensor]]:
        for done, recording in enumerate(recordings):
            yield _rows(recording.eeg)
            progress("Reading", done + 1, len(recordings))

    # Only the papers' sizes have enough work in a step to share among cores.
    with torch.random.fork_rng(devices=[]), _threads(None if settings.size == "paper" else 1):
        torch.manual_seed(seed)
        system = kind(settings, len(recordings[0].eeg.channels))
        system.prepare()
        labels = [torch.tensor(recording.labels) for recording in recordings]
        system.fit(Corpus.of(read(), labels, [each.patient in held_out for each in recordings]), trainer)
    weights = {name: values.contiguous().numpy() for name, values in system.state_dict().items()}
    unseen = [recording for recording in recordings if recording.patient in held_out]
    return Fit(weights, [(weights, unseen)] if unseen else [])


def _load(kind: type[System], settings: Settings, channels: tuple[str, ...], weights: Weights) -> Predictor:
    system = kind(settings, len(channels))
    system.load({name: torch.tensor(values) for name, values in weights.items()})
    return (_Live if system.is_causal else _Offline)(system.eval())


class _Offline:
    def __init__(self, system: System) -> None:
        self.system = system

    def probabilities(self, eeg: Eeg) -> Iterator[Probabilities]:
        answers = chain(self.system.stages(), _rows(eeg))
        while (block := _next(answers)) is not None:
            yield block.numpy()


class _Live(CausalPredictor):
    """Files go through it a second at a time too, so they get a stream's answers to the last bit."""

    def __init__(self, system: System) -> None:
        self.system = system

    def stream(self) -> Stream:
        arrived: deque[Tensor] = deque()
        answers = chain(self.system.stages(), iter(arrived.popleft, None))

        def answer(second: Samples) -> float:
            arrived.append(torch.tensor(second, dtype=torch.float32)[None])
            with _threads(1), torch.inference_mode():
                return float(next(answers))

        return answer


def _next(answers: Iterator[Tensor]) -> Tensor | None:
    with _threads(1), torch.inference_mode():
        return next(answers, None)


def _rows(eeg: Eeg) -> Iterator[Tensor]:
    for block in eeg.blocks(BLOCK_SECONDS):
        yield torch.unflatten(torch.tensor(block), 1, (-1, eeg.rate)).transpose(0, 1)


@contextmanager
def _threads(count: int | None) -> Iterator[None]:
    """One thread rounds the same on any number of cores, and burns no CPU waiting for the others."""
    before = torch.get_num_threads()
    torch.set_num_threads(count or before)
    try:
        yield
    finally:
        torch.set_num_threads(before)
