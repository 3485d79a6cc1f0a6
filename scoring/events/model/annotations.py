"""What the readers produce: a reference, and a hypothesis that is not yet tied to one.

Recording names here carry no folder or file suffix, and match without regard to case.
"""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.ticks import SECOND
from scoring.core.upload_settings import SERIES_THRESHOLD
from scoring.events.model.series import HeldSeries, bounds_of
from scoring.events.model.timeline import Events, Timeline, in_order, join

# Probabilities have a natural threshold, and other scores have none.
Series = Literal["probabilities", "scores"]
# For each file of a list file that calls itself otherwise: its recording's name, and its `# bname`.
Bnames = tuple[tuple[str, str], ...]
# The type of a seizure whose row has no label.
NO_TYPE = "seiz"
NO_SEIZURES = (
    "The reference holds no seizures at all, so only false alarms can be scored. Check that its "
    "annotation files "
    "were read and its labels mapped rightly."
)


@dataclass(frozen=True, eq=False)
class Recordings:
    """The part of a reference that may be published: names, patients and durations in ticks."""

    names: tuple[str, ...]
    patient_of: tuple[str, ...]
    duration: Ints
    bnames: Bnames = ()

    def __len__(self) -> int:
        return len(self.names)

    def __reduce__(self) -> tuple[type["Recordings"], tuple[object, ...]]:
        # Without what is cached, which is larger than the rest and quick to work out again.
        return Recordings, (self.names, self.patient_of, self.duration, self.bnames)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name.casefold(): position for position, name in enumerate(self.names)}

    @cached_property
    def bare_keys(self) -> frozenset[str]:
        """The keys of `index`, without the `set/` that a further data set's names begin with."""
        return frozenset(key.rpartition("/")[2] for key in self.index)

    @cached_property
    def patients(self) -> tuple[str, ...]:
        spelling = {patient.casefold(): patient for patient in reversed(self.patient_of)}
        return tuple(spelling[key] for key in sorted(spelling))

    @cached_property
    def patient_index(self) -> Ints:
        """For each recording, its patient's position in `patients`."""
        position = {patient.casefold(): index for index, patient in enumerate(self.patients)}
        return np.array([position[patient.casefold()] for patient in self.patient_of], dtype=np.int64)

    @property
    def matched_names(self) -> Collection[str]:
        return self.index.keys()

    @property
    def seconds(self) -> float:
        return int(self.duration.sum()) / SECOND

    def locate(self, names: Sequence[str]) -> Ints:
        """Each name's position, or -1 where there is no such recording."""
        position = self.index.get
        return np.array([position(name.casefold(), -1) for name in names], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Reference:
    """Recordings in order of name, with their joined seizures.

    `ending_with_seizure` names those whose duration is only their last seizure's end, which a published
    duration gives away. `unused` are the reading options that had no effect, as they are typed.
    `parts` are the files and sheets that it was read from. `types` has each seizure's label as the file gave
    it, or is empty. No score and no digest depends on it.
    """

    task: ClassVar[str] = "events"

    recordings: Recordings
    seizures: Events
    format: str = ""
    notices: tuple[str, ...] = ()
    ending_with_seizure: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    patients_are_by_name: bool = False

    @property
    def seizure_types(self) -> tuple[str, ...]:
        return self.types or (NO_TYPE,) * len(self.seizures)

    @property
    def listing(self) -> Recordings:
        return self.recordings

    @property
    def caveat(self) -> None:
        return None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is so wrong with the reference that it should stand out from the notices."""
        return () if len(self.seizures) else (NO_SEIZURES,)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.seizures, self.recordings.duration)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the content: the same whatever format, order or letter case it came in."""
        recordings, seizures = self.recordings, self.seizures
        names = [list(recordings.index), [patient.casefold() for patient in recordings.patient_of]]
        digest = hashlib.sha256(json.dumps(names).encode())
        for column in (recordings.duration, seizures.recording, seizures.start, seizures.stop):
            digest.update(column.astype("<i8").tobytes())
        return digest.hexdigest()


def build_reference(
    recordings: Recordings, rows: Events, *, format: str = "", notices: Sequence[str] = ()
) -> Reference:
    """Order the recordings and join the seizure rows, which are not empty and lie inside them."""
    order = sorted(range(len(recordings)), key=lambda position: recordings.names[position].casefold())
    ordered = Recordings(
        tuple(recordings.names[position] for position in order),
        tuple(recordings.patient_of[position] for position in order),
        recordings.duration[order],
        recordings.bnames,
    )
    rows = Events(np.argsort(order)[rows.recording], rows.start, rows.stop)
    return Reference(ordered, join(rows[in_order(rows)])[0], format, tuple(notices))


@dataclass(frozen=True, eq=False)
class Origins:
    """Where each row was written, for messages: an index into `files`, and a line number."""

    files: tuple[str, ...]
    file: Ints
    line: Ints


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Seizure rows as written, in any order, each with `start < stop` in ticks.

    `recording` indexes `names`, which also lists recordings that were named with nothing detected.
    `channels` is 0 where a row gives no count. `series` says what kind of values the rows were made of,
    if they are a value a step rather than detections. `unused` is as in `Reference`. Unless
    `names_are_exact`, the names `x` and `x_raw` may stand for each other.

    `held` are series that have not been made into rows, but for their last values. `lasts` has the seconds
    that each name's series lasts, if they were timed by a given step.
    """

    task: ClassVar[str] = "events"

    names: tuple[str, ...]
    recording: Ints
    start: Ints
    stop: Ints
    confidence: Floats
    channels: Ints
    format: str = ""
    notices: tuple[str, ...] = ()
    origins: Origins | None = None
    series: Series | None = None
    unused: tuple[str, ...] = ()
    names_are_exact: bool = True
    held: HeldSeries | None = None
    lasts: Floats | None = None
    bnames: Bnames = ()

    def __len__(self) -> int:
        return len(self.start) + len(self.held or ())

    @property
    def row_counts(self) -> Ints:
        """For each name, its rows and the values of its series."""
        counts = np.bincount(self.recording, minlength=len(self.names))
        if self.held is not None:
            counts[self.held.recording] += np.diff(bounds_of(self.held.values))
        return counts

    def with_rows(self, rows: Events, confidence: Floats) -> "Hypothesis":
        """The hypothesis with these rows in place of the series that it holds."""
        return replace(
            self,
            recording=np.append(rows.recording, self.recording),
            start=np.append(rows.start, self.start),
            stop=np.append(rows.stop, self.stop),
            confidence=np.append(confidence, self.confidence),
            channels=np.append(np.zeros_like(rows.start), self.channels),
            origins=None,
            held=None,
        )

    @property
    def default_threshold(self) -> float | None:
        return SERIES_THRESHOLD if self.series == "probabilities" else None
