"""Lay a hypothesis over a set of recordings. Nothing is refused here, so a revised set never fails it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scoring.core.problems import counted
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.timeline import Bools, Events, Floats, Ints, Timeline, in_order, join

MOST_CHANNELS = 1024


@dataclass(frozen=True, eq=False)
class Detections:
    """The rows that lie in a set of recordings, in order and clipped, but not yet joined."""

    rows: Events
    confidence: Floats
    channels: Ints
    duration: Ints
    notices: tuple[str, ...] = ()
    default_threshold: float | None = None

    def at(self, threshold: float | None) -> "Detections":
        """Only the rows whose confidence is at or above the threshold."""
        if threshold is None:
            return self if self.default_threshold is None else self._at_default(self.default_threshold)
        kept = np.flatnonzero(self.confidence >= threshold)
        return Detections(
            self.rows[kept], self.confidence[kept], self.channels[kept], self.duration, self.notices
        )

    def _at_default(self, threshold: float) -> "Detections":
        return replace(self.at(threshold), notices=(*self.notices, default_threshold_notice(threshold)))

    @cached_property
    def _joined(self) -> tuple[Events, Ints]:
        return join(self.rows)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self._joined[0], self.duration)

    def event_channels(self, assumed: int) -> Ints:
        """Each joined event's channel count: the largest of its rows', `assumed` standing for none."""
        return np.maximum.reduceat(np.where(self.channels > 0, self.channels, assumed), self._joined[1])


def place(hypothesis: Hypothesis, recordings: Recordings) -> Detections:
    """Keep the rows of these recordings; other recordings' rows are another split's business."""
    recording = recordings.locate(hypothesis.names)[hypothesis.recording]
    ours = np.flatnonzero(recording >= 0)
    rows = Events(recording[ours], hypothesis.start[ours], hypothesis.stop[ours])
    end = recordings.duration[rows.recording]
    inside, notices = _fit(rows, end, recordings.names)
    rows = Events(rows.recording, np.maximum(rows.start, 0), np.minimum(rows.stop, end))[inside]
    order = in_order(rows)
    rows, source = rows[order], ours[inside][order]
    repeated = rows.axis_start[1:] < np.maximum.accumulate(rows.axis_stop)[:-1]
    notices += _notice(
        "Joined {} repeating or overlapping another", rows.recording[1:][repeated], recordings.names
    )
    confidence, channels = hypothesis.confidence[source], hypothesis.channels[source]
    return Detections(
        rows, confidence, channels, recordings.duration, tuple(notices), hypothesis.default_threshold
    )


def default_threshold_notice(threshold: float) -> str:
    return f"No threshold was given for a series of probabilities, so {threshold:g} is used."


def losses(hypothesis: Hypothesis, listings: Sequence[Recordings]) -> list[str]:
    """Notices of the rows that these recording lists drop or clip, as they may after a revision."""
    notices, listed = [], np.zeros(len(hypothesis), dtype=np.bool_)
    for recordings in listings:
        recording = recordings.locate(hypothesis.names)[hypothesis.recording]
        rows = Events(recording, hypothesis.start, hypothesis.stop)[recording >= 0]
        notices += _fit(rows, recordings.duration[rows.recording], recordings.names)[1]
        listed |= recording >= 0
    gone = hypothesis.recording[~listed]
    return notices + _notice(
        "Dropped {} in recordings that were removed from the reference", gone, hypothesis.names
    )


def _fit(rows: Events, end: Ints, names: Sequence[str]) -> tuple[Bools, list[str]]:
    inside = (rows.stop > 0) & (rows.start < end)
    clipped = inside & ((rows.start < 0) | (rows.stop > end))
    return inside, [
        *_notice("Dropped {} lying wholly outside the recording", rows.recording[~inside], names),
        *_notice(
            "Clipped {} starting before 0 or running past the recording's end", rows.recording[clipped], names
        ),
    ]


def _notice(text: str, where: Ints, names: Sequence[str]) -> list[str]:
    return (
        [f"{text.format(counted(len(where), 'row'))} (first in {names[where.min()]})."] if len(where) else []
    )
