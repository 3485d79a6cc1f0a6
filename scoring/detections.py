"""Lay a hypothesis over a set of recordings. Nothing is refused here, so a revised set never fails it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.annotations import Hypothesis, Recordings
from scoring.problems import counted
from scoring.timeline import Events, Floats, Ints, Timeline, in_order, join

MOST_CHANNELS = 1024


@dataclass(frozen=True, eq=False)
class Detections:
    """The rows that lie in a set of recordings, in order and clipped, but not yet joined."""

    rows: Events
    confidence: Floats
    channels: Ints
    duration: Ints
    notices: tuple[str, ...] = ()

    def at(self, threshold: float | None) -> "Detections":
        """Only the rows whose confidence is at or above the threshold."""
        if threshold is None:
            return self
        kept = np.flatnonzero(self.confidence >= threshold)
        return Detections(
            self.rows[kept], self.confidence[kept], self.channels[kept], self.duration, self.notices
        )

    @cached_property
    def _joined(self) -> tuple[Events, Ints]:
        return join(self.rows)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self._joined[0], self.duration)

    def event_confidence(self) -> Floats:
        """Each joined event's confidence: the largest of its rows'."""
        return np.maximum.reduceat(self.confidence, self._joined[1])

    def event_channels(self, assumed: int) -> Ints:
        """Each joined event's channel count: the largest of its rows', `assumed` standing for none."""
        return np.maximum.reduceat(np.where(self.channels > 0, self.channels, assumed), self._joined[1])


def place(hypothesis: Hypothesis, recordings: Recordings) -> Detections:
    """Keep the rows of these recordings; other recordings' rows are another split's business."""
    recording = recordings.locate(hypothesis.names)[hypothesis.recording]
    ours = np.flatnonzero(recording >= 0)
    recording, start, stop = recording[ours], hypothesis.start[ours], hypothesis.stop[ours]
    end = recordings.duration[recording]
    inside = (stop > 0) & (start < end)
    clipped = inside & ((start < 0) | (stop > end))
    rows = Events(recording, np.maximum(start, 0), np.minimum(stop, end))[inside]
    order = in_order(rows)
    rows, source = rows[order], ours[inside][order]
    repeated = rows.axis_start[1:] < np.maximum.accumulate(rows.axis_stop)[:-1]
    findings = (
        ("Dropped {} lying wholly outside the recording", recording[~inside]),
        ("Clipped {} starting before 0 or running past the recording's end", recording[clipped]),
        ("Joined {} repeating or overlapping another", rows.recording[1:][repeated]),
    )
    notices = tuple(
        f"{text.format(counted(len(where), 'row'))} (first in {recordings.names[where.min()]})."
        for text, where in findings
        if len(where)
    )
    return Detections(
        rows, hypothesis.confidence[source], hypothesis.channels[source], recordings.duration, notices
    )
