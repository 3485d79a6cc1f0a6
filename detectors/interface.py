"""What a detector is: settings, a way to fit weights, and probabilities for a stretch of EEG.

Choosing channels, post-processing, model folders and leaving patients out are shared, and not its business.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Bools, Floats
from scoring.events.model.detections import Detections
from signals.samples import Eeg, Samples

Settings = TypeVar("Settings")
Weights = dict[str, NDArray[Any]]
# One for each epoch, or a row with one a channel. Channels are smoothed apart, and the largest counts.
Probabilities = NDArray[np.floating[Any]]
# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]
# Takes the next second of EEG, and gives the probability that it is seizure.
Stream = Callable[[Samples], float]


def silent(stage: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Labelled EEG. `seizures` has a row of start and stop for each, in seconds."""

    name: str
    patient: str
    eeg: Eeg
    seizures: Floats

    @cached_property
    def labels(self) -> Bools:
        """For each second, whether its middle lies in a seizure."""
        edges_passed = np.searchsorted(self.seizures.ravel(), np.arange(self.eeg.seconds) + 0.5, side="right")
        return (edges_passed % 2).astype(np.bool_)


@dataclass(frozen=True)
class Fit:
    """`held_out` pairs weights with training recordings of patients that they were not fitted on.

    The post-processing is picked on those. The weights may be the final ones, or a fold's.
    """

    weights: Weights
    held_out: Sequence[tuple[Weights, Sequence[Recording]]] = ()


class Predictor(Protocol):
    def probabilities(self, eeg: Eeg) -> Iterable[Probabilities]:
        """A piece at a time, in order, until every epoch that begins inside the EEG has had its own."""


class CausalPredictor(ABC):
    """Answers each second as it comes. It may override `probabilities` to give the same answers faster."""

    @abstractmethod
    def stream(self) -> Stream:
        """A new stream, at the start of a recording."""

    def probabilities(self, eeg: Eeg) -> Iterator[Probabilities]:
        answer = self.stream()
        for block in eeg.blocks():
            yield np.array([answer(second) for second in np.hsplit(block, block.shape[1] // eeg.rate)])


@dataclass(frozen=True)
class Detector(Generic[Settings]):
    """Each module that `registry` lists has one, named `DETECTOR`."""

    # A frozen dataclass of str, int, float and bool fields with defaults. A bad value raises ValueError.
    settings: type[Settings]
    rate: int
    # From recordings of both classes, settings and a seed.
    fit: Callable[[Sequence[Recording], Settings, int, Progress], Fit]
    # From settings, channels and weights.
    load: Callable[[Settings, tuple[str, ...], Weights], Predictor]
    # Seconds from one probability to the next.
    epoch: int = 1
    # If so, `load` gives a `CausalPredictor`, and resampling looks at most 0.1 s ahead.
    causal: bool = False
    # Post-processing steps that are not picked by training, such as {"collar": 0}. `--set` comes first.
    steps: Mapping[str, float] = field(default_factory=dict)
    # A last step of its own, on one recording's events.
    finish: Callable[[Detections, Settings], Detections] | None = None
    # What to tell someone who trains it with these settings on so many hours.
    warning: Callable[[Settings, float], str | None] | None = None
