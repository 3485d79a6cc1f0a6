"""Events of a whole set of recordings, as sorted arrays of edges.

Times are whole *ticks* of 0.1 ms, so comparisons are exact. For searching, all recordings share one
axis on which recording `i` begins at `i * STRIDE`: one binary search then serves the whole set, and
no event can meet one of another recording.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.ticks import SECOND

# Holds twice the longest recording (ATWV doubles times to keep midpoints whole) plus any collar.
STRIDE = 10**12


def to_ticks(seconds: ArrayLike) -> Ints:
    """Round finite seconds to ticks. Absurd times are capped, far outside any recording."""
    cap = STRIDE / SECOND
    capped = np.clip(np.asarray(seconds, dtype=np.float64), -cap, cap)
    return np.asarray(np.rint(capped * SECOND), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Events:
    """Events ordered by recording, then time. `start` and `stop` are ticks into the recording."""

    recording: Ints
    start: Ints
    stop: Ints

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: Ints | Bools) -> "Events":
        return Events(self.recording[which], self.start[which], self.stop[which])

    @cached_property
    def axis_start(self) -> Ints:
        return self.recording * STRIDE + self.start

    @cached_property
    def axis_stop(self) -> Ints:
        return self.recording * STRIDE + self.stop

    @cached_property
    def length(self) -> Ints:
        return self.stop - self.start

    def widened(self, before: int, after: int) -> "Events":
        return Events(self.recording, self.start - before, self.stop + after) if before or after else self

    def per_recording(self, recordings: int, weights: Ints | Floats | Bools | None = None) -> Floats:
        """The number of events, or the sum of their weights, in each recording."""
        return np.bincount(self.recording, weights, minlength=recordings).astype(np.float64, copy=False)


def join(rows: Events, *, closer_than: int = 1) -> tuple[Events, Ints]:
    """Join rows, ordered by start, whose gap is under `closer_than` ticks (by default: touch or overlap).

    Also gives the index of each event's first row, for `reduceat` over the rows' other columns.
    """
    if not len(rows):
        return rows, np.zeros(0, dtype=np.int64)
    reach = np.maximum.accumulate(rows.axis_stop)
    first = np.flatnonzero(np.append(True, rows.axis_start[1:] - reach[:-1] >= closer_than))
    if len(first) == len(rows):
        return rows, first
    recording = rows.recording[first]
    stop = reach[np.append(first[1:], len(rows)) - 1] - recording * STRIDE
    return Events(recording, rows.start[first], stop), first


def in_order(rows: Events) -> Ints:
    """The indices that order rows by recording and start."""
    return np.argsort(rows.axis_start, kind="stable")


def overlapping(events: Events, others: Events) -> tuple[Ints, Ints]:
    """For each event, the range `[first, end)` of the others that overlap it. Touching is not overlap."""
    return (
        np.searchsorted(others.axis_stop, events.axis_start, side="right"),
        np.searchsorted(others.axis_start, events.axis_stop, side="left"),
    )


def is_overlapped(events: Events, others: Events) -> Bools:
    first, end = overlapping(events, others)
    return end > first


def expand(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Spell out ranges: for every member of every `[first, end)`, the range's index and the member."""
    sizes = end - first
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (end - np.cumsum(sizes))[owner]


def shared_length(events: Events, others: Events) -> Ints:
    """For each event, the length of it that the others cover."""
    owner, other = expand(*overlapping(events, others))
    start = np.maximum(events.start[owner], others.start[other])
    stop = np.minimum(events.stop[owner], others.stop[other])
    return np.bincount(owner, stop - start, minlength=len(events)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Timeline:
    """One side of a comparison: joined seizure events, and the durations of all recordings."""

    seizures: Events
    duration: Ints

    @property
    def recordings(self) -> int:
        return len(self.duration)

    @cached_property
    def background(self) -> Events:
        """The stretches of the recordings that the seizures leave free."""
        # A recording with n events has n + 1 gaps, so the gap before event k is number k + its recording.
        gap_before = np.arange(len(self.seizures)) + self.seizures.recording
        gaps = np.bincount(self.seizures.recording, minlength=self.recordings) + 1
        recording = np.repeat(np.arange(self.recordings), gaps)
        start = np.zeros(len(recording), dtype=np.int64)
        stop = self.duration[recording]
        stop[gap_before] = self.seizures.start
        start[gap_before + 1] = self.seizures.stop
        return Events(recording, start, stop)[stop > start]

    def part(self, first: int, end: int) -> "Timeline":
        """The timeline of only the recordings `[first, end)`, which are numbered from 0 again."""
        events = self.seizures[np.arange(*np.searchsorted(self.seizures.recording, [first, end]))]
        return Timeline(Events(events.recording - first, events.start, events.stop), self.duration[first:end])
