"""Lay a hypothesis over a set of recordings. Nothing is refused here, so a revised set never fails it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.problems import counted
from scoring.core.rules import Rules
from scoring.core.upload_settings import NO_CHANNEL_COUNT
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.timeline import Events, Timeline, in_order, join

ASSUMED_CHANNELS = 19


@dataclass(frozen=True, eq=False)
class Detections:
    """A hypothesis's rows that lie in a set of recordings, in order and clipped, but not yet joined."""

    rows: Events
    confidence: Floats
    channels: Ints
    duration: Ints
    notices: tuple[str, ...] = ()
    default_threshold: float | None = None

    def at(self, threshold: float | None) -> "Detections":
        """Keep the rows with a confidence at or above the threshold, or else the default one, if any."""
        if threshold is None:
            if (default := self.default_threshold) is None:
                return self
            return replace(self.at(default), notices=(*self.notices, default_threshold_notice(default)))
        kept = np.flatnonzero(self.confidence >= threshold)
        return Detections(
            self.rows[kept], self.confidence[kept], self.channels[kept], self.duration, self.notices
        )

    def outline(self) -> "Detections":
        return self

    def changed(self, change: Callable[["Detections"], "Detections"]) -> "Detections":
        return change(self)

    @cached_property
    def _joined(self) -> tuple[Events, Ints]:
        return join(self.rows)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self._joined[0], self.duration)

    def event_channels(self, assumed: int) -> Ints:
        """Each joined event's channel count: the largest of its rows', with `assumed` where one has none."""
        return np.maximum.reduceat(np.where(self.channels > 0, self.channels, assumed), self._joined[1])


def place(hypothesis: Hypothesis, recordings: Recordings) -> Detections:
    """Sort and clip a hypothesis's rows in these recordings. Rows of any other recording are left out."""
    if hypothesis.held is not None:
        hypothesis = hypothesis.with_rows(*hypothesis.held.rows())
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
    """Notices about the rows that these recording lists drop or clip, as they may after a revision."""
    notices = []
    listed = np.zeros(len(hypothesis), dtype=np.bool_)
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
    if not len(where):
        return []
    return [f"{text.format(counted(len(where), 'row'))} (first in {names[where.min()]})."]


def channel_notices(
    hypothesis: Hypothesis, rows_without_count: int, rules: Rules, declared: float | None
) -> list[str]:
    """A notice that a channel count was assumed, if any rank depends on it."""
    ranked = {term.name for term in rules.terms}
    is_ranked = "channels" in ranked or ("neureka" in ranked and rules.channel_weight)
    if declared is not None or not (rows_without_count and is_ranked):
        return []
    where = "the series" if hypothesis.series else counted(rows_without_count, "row")
    return [
        f"{NO_CHANNEL_COUNT} in {where} and none declared, so "
        f"{ASSUMED_CHANNELS} is assumed. If you used fewer, declare them to lower the Neureka penalty, "
        "with --channels or in the upload form."
    ]
