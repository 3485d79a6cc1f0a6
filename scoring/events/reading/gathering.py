"""All that is gathered while one input is read, from however many files."""

import math
from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scoring.core.problems import (
    NAMED_IN_A_NOTICE,
    Problem,
    Refused,
    Unreadable,
    listed,
    number,
    quoted,
    shortened,
)
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Series
from scoring.events.model.series import Array
from scoring.events.reading.recording_names import patient_name, recording_name, without_file_suffixes
from scoring.events.reading.seizure_types import SeizureTypes
from scoring.files.file_kinds import SUMMARY_SUFFIX
from scoring.files.labels import Labels
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.names import bare, base_name
from scoring.files.options import ONSET, ONSET_OR_SEIZURE, SEIZURE, UNKNOWN, ReadingOptions
from scoring.files.reading_state import ReadingState

NAN_IS_NONE = "A confidence of nan was taken as none."
_MOST_UNKNOWN_LABELS = 10_000
_MOST_FILE_NOTICES = 20
# Onset, duration and text.
Annotation = tuple[float, float, str]


class ReadFile(NamedTuple):
    """A file that was read. If it `spans`, its rows cover each recording to the end."""

    name: str
    format: str
    spans: bool = False


@dataclass(slots=True)
class Mention:
    """One file's account of one recording, by one annotator if it names them. `duration` is in seconds."""

    name: str
    source: int
    line: int | None
    duration: float | None = None
    patient: str | None = None
    annotator: str = ""
    # The first two under which the file names it.
    folders: tuple[str, ...] = ()

    def declare_folder(self, folder: str) -> None:
        if folder and len(self.folders) < 2 and folder.casefold() not in self.folders:
            self.folders += (folder.casefold(),)

    def declare_duration(self, seconds: float) -> None:
        if self.duration is None:
            self.duration = seconds
        elif not math.isclose(self.duration, seconds, rel_tol=0, abs_tol=1 / SECOND):
            raise Unreadable(
                f"{quoted(self.name)} lasts {number(seconds)} s here but {number(self.duration)} s on an "
                "earlier row. Give each recording one duration."
            )

    def declare_patient(self, written: str) -> None:
        patient = patient_name(written)
        if self.patient is None:
            self.patient = patient
        elif self.patient.casefold() != patient.casefold():
            raise Unreadable(
                f"{quoted(self.name)} belongs to {quoted(patient)} here but to {quoted(self.patient)} on an "
                "earlier row. Give each recording a name of its own."
            )


class Columns:
    """Rows as written, packed. Times are seconds, and `channels` is NaN where a row gives no count."""

    def __init__(self) -> None:
        self.mention, self.line = array("i"), array("i")
        self.start, self.stop = array("d"), array("d")
        self.confidence, self.channels = array("d"), array("d")
        self.meaning, self.is_term = array("h"), array("b")
        self.type = array("h")

    def append(
        self,
        mention: int,
        line: int,
        start: float,
        stop: float,
        meaning: int = SEIZURE,
        confidence: float = 1,
        channels: float = math.nan,
        is_term: bool = False,
        type: int = 0,
    ) -> None:
        self.mention.append(mention)
        self.line.append(line)
        self.start.append(start)
        self.stop.append(stop)
        self.meaning.append(meaning)
        self.confidence.append(confidence)
        self.channels.append(channels)
        self.is_term.append(is_term)
        self.type.append(type)

    def extend(self, count: int, **columns: ArrayLike) -> None:
        """Add many rows. Each column of `append` is an array, or one value for them all."""
        usual = {"meaning": SEIZURE, "confidence": 1, "channels": math.nan, "is_term": False, "type": 0}
        for name, values in {**usual, **columns}.items():
            column = getattr(self, name)
            column.frombytes(np.full(count, values, dtype=column.typecode).tobytes())


class FirstSample(NamedTuple):
    """A FIF's first sample lies so many `seconds` after its measurement's start, which is a POSIX time."""

    seconds: float
    measured_at: float | None


class RecordingFile(NamedTuple):
    """An EDF or other file of samples. It is opened only once the other files have been read."""

    recording: str
    file: str
    format: str
    duration: Callable[[], float | None]
    annotations: Callable[[], list[Annotation]]
    # The time of day, in seconds.
    start: Callable[[], float | None] = lambda: None
    # What was assumed in opening it, and what more in reading its annotations.
    notices: Callable[[], Sequence[str]] = tuple
    annotation_notices: Callable[[], Sequence[str]] = tuple
    first_sample: Callable[[], FirstSample | None] = lambda: None


class Intake(ReadingState):
    """The state of one reading, with the recordings and rows of events that it has gathered."""

    knows_list_files = True

    def __init__(
        self,
        limits: Limits = DEFAULT_LIMITS,
        options: ReadingOptions | None = None,
        *,
        is_reference: bool = False,
        nan_is_none: bool = False,
    ) -> None:
        self.options = options or ReadingOptions()
        super().__init__(limits, self.options.version)
        self.notices += self.options.notices if is_reference else ()
        self.is_reference = is_reference
        self.nan_is_none = nan_is_none
        self.labels = Labels(self.options)
        self.types = SeizureTypes()
        self.sources: list[ReadFile] = []
        self._source_sets: dict[int, str] = {}
        self.mentions: list[Mention] = []
        self.columns = Columns()
        # By recording name without case.
        self.sidecars: dict[str, Mention] = {}
        # The durations in sidecars that several recordings inherit, by their BIDS entities.
        self.inherited: dict[frozenset[str], float] = {}
        self.recording_files: list[RecordingFile] = []
        # Files that look like recordings and cannot be read, with the reason, by recording name without case.
        self.unread_recordings: dict[str, Problem] = {}
        # Readings that need the recordings' files, which they are given by recording name without case.
        self.awaiting_files: list[tuple[str, Callable[[Mapping[str, RecordingFile]], object]]] = []
        # Annotation files of kinds that are not read, by recording name without case.
        self.unread: dict[str, Problem] = {}
        # Series are read last, and only if there are no events. Each is a file's name and its reading.
        self.postponed: list[tuple[str, Callable[[], object]]] = []
        # Likewise a public data set's own lists, when detections are wanted. They come after series.
        self.postponed_truth: list[tuple[str, Callable[[], object]]] = []
        self.series: Series | None = None
        # Whether series of probabilities stay arrays, which are then `held` by their mention.
        self.holds_series = False
        self.held: dict[int, Array] = {}
        self.used_options: set[str] = set()
        # Each as first written and the column it stands in. Its meaning is UNKNOWN plus its position.
        self.unknown_labels: dict[str, tuple[int, str, str]] = {}
        self.superseded: list[str] = []
        # What the files of a list file call themselves, by their own recording names.
        self.bnames: dict[str, str] = {}
        # The names of the files whose times count from the start of a measurement.
        self.timed_by_mne: set[str] = set()
        # The files that each notice was given of, and the notice as it stands in `notices`.
        self._noticed_files: dict[str, dict[str, None]] = {}
        self._file_notices: dict[str, str] = {}
        self.lines = 0

    @property
    def has_annotations(self) -> bool:
        return any(source.format for source in self.sources)

    @property
    def unused_options(self) -> tuple[str, ...]:
        given = [name for name in ("annotator", "step") if getattr(self.options, name) is not None]
        return (
            *(f"--label {label}" for label in self.options.labels if not self.labels.was_used(label)),
            *(f"--{name}" for name in given if name not in self.used_options),
        )

    @property
    def format(self) -> str:
        return ", ".join(sorted({source.format for source in self.sources} - {""})) or "empty"

    def recording_name(self, written: str) -> str:
        name = (without_file_suffixes if self.quirks.names_keep_annot_and_hyp else recording_name)(written)
        return self._set_of(written) + name if self.options.sets else name

    def _set_of(self, path: str) -> str:
        """`set/` for the innermost folder that is named after one of the data sets, or else nothing."""
        folders = bare(path).replace("\\", "/").casefold().split("/")[:-1]
        return next((f"{folder}/" for folder in reversed(folders) if folder in self.options.sets), "")

    def meaning(self, label: str, own: Mapping[str, int], column: str = "") -> int:
        """What a label means. An unknown one is not refused here, so that its rows can be counted first."""
        if (meaning := self.labels.meaning(label, own)) != UNKNOWN:
            return meaning
        key, unknown = bare(label).casefold(), self.unknown_labels
        if not key:
            raise Unreadable("The row has no label. Write seiz or bckg.")
        if key not in unknown and len(unknown) == _MOST_UNKNOWN_LABELS:
            return UNKNOWN + _MOST_UNKNOWN_LABELS
        return UNKNOWN + unknown.setdefault(key, (len(unknown), shortened(bare(label)), column))[0]

    def label_type(self, label: str, meaning: int) -> int:
        """The number of the type that a label gives its row. Only a reference's seizures have one."""
        has_type = self.is_reference and meaning in (SEIZURE, ONSET, ONSET_OR_SEIZURE)
        return self.types.number(self.labels.as_type(label)) if has_type else 0

    def add_source(self, source: ReadFile) -> int:
        if self.options.sets:
            self._source_sets[len(self.sources)] = self._set_of(source.name)
        self.sources.append(ReadFile(shortened(source.name), source.format, source.spans))
        return len(self.sources) - 1

    def add_recording_file(self, file: RecordingFile) -> None:
        """Add a file whose notices are given only once its duration or its annotations are used."""

        def duration() -> float | None:
            seconds = file.duration()
            self.notice_of_file(file.file, file.notices())
            return seconds

        def annotations() -> list[Annotation]:
            found = file.annotations()
            self.notice_of_file(file.file, file.annotation_notices())
            return found

        self.recording_files.append(file._replace(duration=duration, annotations=annotations))

    @property
    def most_mentions(self) -> int:
        """The limit on mentions. A flat file may name as many recordings as a collection could hold."""
        return max(self.limits.files, DEFAULT_LIMITS.files)

    def add_mention(self, mention: Mention) -> int:
        if len(self.mentions) >= (most := self.most_mentions):
            message = f"There are more recordings than the limit of {most:,}. Is this the right column?"
            raise Refused([self.about(mention, message)])
        if self.options.sets and "/" not in mention.name:
            mention.name = self._source_sets[mention.source] + mention.name
        self.mentions.append(mention)
        return len(self.mentions) - 1

    def about(self, mention: Mention, message: str) -> Problem:
        return Problem(message, self.sources[mention.source].name, mention.line)

    def notice_of_file(self, file: str, texts: Sequence[str]) -> None:
        """Give notices of a file. Each is told once for all its files, so that none crowds out another."""
        for text in texts:
            if text not in self._noticed_files and len(self._noticed_files) == _MOST_FILE_NOTICES:
                continue
            files = self._noticed_files.setdefault(text, {})
            files[base_name(file).removesuffix(SUMMARY_SUFFIX)] = None
            if (earlier := self._file_notices.get(text)) in self.notices:
                self.notices.remove(earlier)
            named = ", ".join(map(shortened, islice(files, NAMED_IN_A_NOTICE)))
            rest = f" and {len(files) - NAMED_IN_A_NOTICE:,} more" if len(files) > NAMED_IN_A_NOTICE else ""
            self._file_notices[text] = f"{named}{rest}: {text}"
            self.notices.append(self._file_notices[text])

    def notice_unread_recordings(self) -> None:
        """Give notice of the recordings that cannot be read, and of which no other file tells."""
        known = {each.recording.casefold() for each in self.recording_files}
        known |= {each.name.casefold() for each in self.mentions if each.duration is not None}
        unread = [problem for name, problem in self.unread_recordings.items() if name not in known]
        for reason in dict.fromkeys(each.message for each in unread):
            files = [each.file or "" for each in unread if each.message == reason]
            self.notice(f"Passed over {listed(files, NAMED_IN_A_NOTICE, show=base_name)}. {reason}")
