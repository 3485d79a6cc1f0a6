"""EEG at one rate, from which any stretch can be read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

BLOCK_SECONDS = 120
MICROVOLTS = "uV"


class Eeg(ABC):
    """Named channels at `rate` Hz, lasting `duration` seconds."""

    channels: tuple[str, ...]
    rate: int
    duration: float

    @property
    def units(self) -> tuple[str, ...]:
        return (MICROVOLTS,) * len(self.channels)

    @property
    def seconds(self) -> int:
        """The duration in whole seconds, counting a last one that is only begun."""
        return math.ceil(round(self.duration, 6))

    @abstractmethod
    def read(self, start: int, stop: int) -> Samples:
        """Samples `start` to `stop` in `units`, a row a channel. Beyond either end a signal holds its value.

        A sample does not depend on the stretch that it is read in.
        """

    def blocks(self, seconds: int = BLOCK_SECONDS) -> Iterator[Samples]:
        """All of it, in blocks of whole seconds."""
        for start in range(0, self.seconds, seconds):
            yield self.read(start * self.rate, min(start + seconds, self.seconds) * self.rate)


@dataclass(eq=False)
class ArrayEeg(Eeg):
    """EEG that is in memory already."""

    samples: Samples
    channels: tuple[str, ...]
    rate: int

    def __post_init__(self) -> None:
        self.duration = self.samples.shape[1] / self.rate

    def read(self, start: int, stop: int) -> Samples:
        return self.samples.take(np.arange(start, stop), axis=1, mode="clip").astype(np.float32, copy=False)
