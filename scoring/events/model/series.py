"""Series that stay the arrays they were given as, since a row for each value would be many times as large.

All arrays are gone through as one, in blocks. So a thousand short recordings cost few more calls than one
long one, and a long one needs no memory of its own size.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Bools, Floats, Ints
from scoring.events.model.timeline import Events, expand, to_ticks

Array = NDArray[Any]
# A long array is sliced into blocks of the first size, and short ones are copied into blocks of the second.
_SLICE, _JOINED = 524_288, 32_768


class Runs(NamedTuple):
    """Runs of flagged values: run `i` is the positions `[first[i], end[i])` of the array `array[i]`."""

    array: Ints
    first: Ints
    end: Ints


class Window(NamedTuple):
    """Some values with their flags, and the number of values before them in all the arrays."""

    offset: int
    values: Array
    flags: Bools


def blocks(arrays: Sequence[Array]) -> Iterator[tuple[int, Array]]:
    """All values in order, as blocks that are not empty. Each comes with the number of values before it."""
    offset = size = 0
    short: list[Array] = []
    for array in arrays:
        if size and (size + len(array) > _JOINED or array.dtype != short[0].dtype):
            yield offset, np.concatenate(short)
            offset += size
            size = 0
            short = []
        if len(array) > _JOINED:
            yield from ((offset + at, array[at : at + _SLICE]) for at in range(0, len(array), _SLICE))
            offset += len(array)
        elif len(array):
            short.append(array)
            size += len(array)
    if size:
        yield offset, np.concatenate(short)


def bounds_of(arrays: Sequence[Array]) -> Ints:
    """Where each array starts among all the values, and lastly where they end."""
    return np.cumsum([0, *map(len, arrays)], dtype=np.int64)


def windows(arrays: Sequence[Array], flags_of: Callable[[Array], Bools]) -> Iterator[Window]:
    """Short stretches that hold all the flags. Seizures are rare, so most values are looked at only once."""
    for offset, block in blocks(arrays):
        flags, at = flags_of(block), 0
        # `argmax` stops at the first flag.
        while at < len(flags) and flags[at := at + int(flags[at:].argmax())]:
            yield Window(offset + at, block[at : at + _JOINED], flags[at : at + _JOINED])
            at += _JOINED


def runs_in(flagged: Iterable[Window], bounds: Ints) -> Runs:
    """The runs of flags in the `windows` of arrays that have these `bounds_of`."""
    parts: list[Any] = [bounds[:0]]
    for offset, _, flags in flagged:
        if flags[0]:
            parts.append([offset])
        parts.append((flags[1:] != flags[:-1]).nonzero()[0] + (offset + 1))
        if flags[-1]:
            parts.append([offset + len(flags)])
    edges: Ints = np.concatenate(parts)
    # A run that goes on into the next window has left the same edge twice.
    twice = np.flatnonzero(edges[1:] == edges[:-1])
    edges = np.delete(edges, np.append(twice, twice + 1))
    start, stop = edges[0::2], edges[1::2]
    # A run that goes on into the next array is cut there.
    run, array = expand(np.searchsorted(bounds, start, "right") - 1, np.searchsorted(bounds, stop))
    first = np.maximum(start[run], bounds[array]) - bounds[array]
    end = np.minimum(stop[run], bounds[array + 1]) - bounds[array]
    return Runs(*(column[end > first] for column in (array, first, end)))


def as_written(values: Array) -> Floats:
    """The values in double precision, as written. A single 0.9 would miss a threshold of 0.9."""
    with np.errstate(all="ignore"):
        wide = values.astype(np.float64)
        if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
            return wide
        short = wide.round(np.finfo(values.dtype).precision)
        return np.where(short.astype(values.dtype) == values, short, wide)


def _least_reaching(threshold: float, kind: np.dtype[Any]) -> Any:
    """The least value of this kind that reaches the threshold as written, so that none need be widened."""
    if kind.kind != "f" or kind.itemsize >= 8:
        return np.float64(threshold)
    with np.errstate(all="ignore"):
        nearest = np.array([threshold]).astype(kind)
        below, above = (np.nextafter(nearest, kind.type(way)) for way in (-np.inf, np.inf))
    around = np.concatenate([below, nearest, above])
    return around[as_written(around) >= threshold][0]


@dataclass(frozen=True, eq=False)
class HeldSeries:
    """A value every `step` seconds, from 0 on: `values[i]` are those of the recording `recording[i]`."""

    recording: Ints
    values: Sequence[Array]
    step: float

    def __len__(self) -> int:
        return sum(map(len, self.values))

    def __getitem__(self, which: Sequence[int]) -> "HeldSeries":
        return HeldSeries(self.recording[list(which)], [self.values[at] for at in which], self.step)

    def at(self, threshold: float, *, with_peaks: bool = False) -> tuple[Events, Floats]:
        """The runs that reach a threshold, and as their confidence that or, `with_peaks`, their highest."""
        kinds = {values.dtype for values in self.values}
        least = {kind: _least_reaching(threshold, kind) for kind in kinds}
        runs = runs_in(
            windows(self.values, lambda block: block >= least[block.dtype]), bounds_of(self.values)
        )
        confidence = np.full(len(runs.array), float(threshold))
        if with_peaks:
            firsts = np.searchsorted(runs.array, np.arange(len(self.values) + 1))
            for at in np.flatnonzero(np.diff(firsts)).tolist():
                own = slice(firsts[at], firsts[at + 1])
                confidence[own] = as_written(np.maximum.reduceat(self.values[at], runs.first[own]))
        return self._timed(runs), confidence

    def rows(self, every: int = 1) -> tuple[Events, Floats]:
        """A row for each value, or for `every` so many with the highest of them as its confidence."""
        lengths = np.diff(bounds_of(self.values))
        array, number = expand(np.zeros_like(lengths), -(-lengths // every))
        runs = Runs(array, number * every, np.minimum((number + 1) * every, lengths[array]))
        highest = (
            each if every == 1 else np.maximum.reduceat(each, np.arange(0, len(each), every))
            for each in self.values
        )
        return self._timed(runs), np.concatenate([np.zeros(0), *map(as_written, highest)])

    def _timed(self, runs: Runs) -> Events:
        start, stop = to_ticks(runs.first * self.step), to_ticks(runs.end * self.step)
        return Events(self.recording[runs.array], start, stop)
