"""A hypothesis's confidences over a set of recordings, from which the detections at any threshold follow.

Rows are placed once. Series that are held as arrays give only their runs at each threshold.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.detections import Detections, place
from scoring.events.model.series import HeldSeries, bounds_of

# Up to the first size, a file's default limit, an outline has every value. Beyond, it has the second.
_WHOLE, _OUTLINED = 5_000_000, 250_000
# The values that are rows at any one time, unless one recording has more.
_PART = 200_000


class Confidences(Protocol):
    def at(self, threshold: float | None) -> Detections:
        """The rows with a confidence at or above the threshold, or else the default one, if any."""

    def outline(self) -> Detections:
        """Rows to choose thresholds by: all of them, or of very many the highest in each stretch."""

    def changed(self, change: Callable[[Detections], Detections]) -> Self:
        """With other confidences. `change` is given whole recordings' rows, and must keep their edges."""


def confidences_of(
    hypothesis: Hypothesis, recordings: Recordings, *, with_peaks: bool = False
) -> Confidences:
    """Unless `with_peaks`, a detection's confidence is only known to reach its threshold."""
    if hypothesis.held is None:
        return place(hypothesis, recordings)
    return _OfSeries(hypothesis, hypothesis.held, recordings, with_peaks)


@dataclass(frozen=True, eq=False)
class _OfSeries:
    hypothesis: Hypothesis
    held: HeldSeries
    recordings: Recordings
    with_peaks: bool

    def at(self, threshold: float | None) -> Detections:
        least = self.hypothesis.default_threshold if threshold is None else threshold
        runs = self.held.at(-np.inf if least is None else least, with_peaks=self.with_peaks or least is None)
        return place(self.hypothesis.with_rows(*runs), self.recordings).at(threshold)

    def outline(self) -> Detections:
        every = 1 if len(self.held) <= _WHOLE else len(self.held) // _OUTLINED
        return place(self.hypothesis.with_rows(*self.held.rows(every)), self.recordings)

    def changed(self, change: Callable[[Detections], Detections]) -> Self:
        """Make rows of a few series at a time, change those, and keep only their new confidences.

        A series' last value is not held, but is one of the hypothesis's own rows. These are the `ends`.
        """
        hypothesis = self.hypothesis
        position = self.recordings.locate(hypothesis.names)
        held = self.held[np.flatnonzero(position[self.held.recording] >= 0).tolist()]
        ends = place(replace(hypothesis, held=None), self.recordings)
        confidence = change(ends).confidence.copy()
        values = []
        cuts = np.flatnonzero(np.diff(bounds_of(held.values)[:-1] // _PART)) + 1
        for which in np.split(np.arange(len(held.values)), cuts):
            part = held[which.tolist()]
            rows = change(place(hypothesis.with_rows(*part.rows()), self.recordings))
            own = position[part.recording]
            firsts = np.searchsorted(rows.rows.recording, own)
            lasts = np.searchsorted(rows.rows.recording, own, "right") - 1
            values += [rows.confidence[first:last] for first, last in zip(firsts, lasts, strict=True)]
            confidence[np.searchsorted(ends.rows.recording, own)] = rows.confidence[lasts]
        held = HeldSeries(position[held.recording], values, held.step)
        rows_changed = Hypothesis(
            self.recordings.names,
            ends.rows.recording,
            ends.rows.start,
            ends.rows.stop,
            confidence,
            ends.channels,
            series=hypothesis.series,
            held=held,
        )
        return replace(self, hypothesis=rows_changed, held=held)
