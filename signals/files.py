"""A recording's signals, whatever its format and however many files hold them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import numpy as np

from scoring.core.problems import Problem, Refused
from signals.electrodes import Kind
from signals.samples import Samples

_MICROVOLTS = {
    **dict.fromkeys(("", "uv", "µv", "μv", "microv", "microvol", "microvolt", "uvolt", "uvolts"), 1.0),
    **dict.fromkeys(("mv", "milliv", "millivol", "millivolt", "mvolt"), 1e3),
    **{"nv": 1e-3, "v": 1e6, "volt": 1e6, "volts": 1e6},
}
# In µV. A voltage whose whole range is outside these has the wrong unit.
_SPANS = (0.1, 1e8)


def refusal(path: Path, message: str) -> Refused:
    return Refused([Problem(message, str(path))])


def microvolts_in(unit: str) -> float | None:
    """None if the unit is no voltage. No unit means µV."""
    return _MICROVOLTS.get(unit.lower())


@dataclass(frozen=True)
class Signal:
    """`span` is its whole range in `unit`, and `fault` is why its file cannot give it."""

    label: str
    unit: str
    rate: Fraction
    span: float
    kind: Kind = ""
    fault: str | None = None

    @property
    def microvolts(self) -> float | None:
        return microvolts_in(self.unit)

    @property
    def has_wrong_unit(self) -> bool:
        span = self.span * (self.microvolts or 0)
        return 0 < span < _SPANS[0] or span > _SPANS[1]


@dataclass(frozen=True)
class SignalFile(ABC):
    """A file whose header has been checked. It holds nothing open, and can be sent to another process.

    `notices` say what was assumed about it. `sources` are all the files that its samples depend on.
    """

    path: Path
    signals: tuple[Signal, ...]
    duration: float
    notices: tuple[str, ...] = field(default=(), kw_only=True)
    sources: tuple[Path, ...] = field(default=(), kw_only=True)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(signal.label for signal in self.signals)

    @abstractmethod
    def read(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        """Samples of signals that share a rate: voltages in µV, the rest in their own unit.

        Beyond either end of the file a signal holds its value.
        """


@dataclass(frozen=True)
class StoredFile(SignalFile):
    """One file of one format."""

    @abstractmethod
    def length(self, position: int) -> int:
        """How many samples a signal has."""

    @abstractmethod
    def stored(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        """`read`, for a stretch that lies inside the file."""

    def read(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        last = self.length(positions[0]) - 1
        low, high = min(max(start, 0), last), min(max(stop - 1, start, 0), last) + 1
        values = self.stored(positions, low, high)
        if (low, high) == (start, stop):
            return values
        return values.take(np.arange(start, stop) - low, axis=1, mode="clip")


@dataclass(frozen=True)
class JoinedFiles(SignalFile):
    """Files that start together. `signals` are those of each part in turn."""

    parts: tuple[SignalFile, ...]

    def read(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        places = [(number, at) for number, part in enumerate(self.parts) for at in range(len(part.signals))]
        by_part = groupby((places[position] for position in positions), key=lambda place: place[0])
        return np.concatenate(
            [self.parts[number].read([at for _, at in own], start, stop) for number, own in by_part]
        )
