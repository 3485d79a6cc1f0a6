"""Reading annotation files. Uploads and local files take one path, and fail only with `Refused`.

`scoring.files` finds the files of a source. `format_choice` hands each to one of the `formats`, which adds
its `rows` to the `Intake` of `gathering`. Then `build_hypothesis` or `build_reference` makes the result.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, TypedDict, Unpack

from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.reading.build_hypothesis import finish_hypothesis
from scoring.events.reading.build_reference import finish_annotators, finish_reference
from scoring.events.reading.format_choice import read_files
from scoring.events.reading.formats.arrays import check_untimed_frame, take_arrays
from scoring.events.reading.formats.in_memory import take_detections, take_seizures
from scoring.events.reading.formats.recording_list import (
    ONE_SPLIT,
    listed_recordings,
    parse_recording_list,
    splits_from_edfs,
)
from scoring.events.reading.gathering import Intake
from scoring.events.reading.given_patients import with_patients
from scoring.events.reading.recording_files import one_a_recording
from scoring.files.file_kinds import is_recording
from scoring.files.in_memory import FRAME, frame_file, is_frame, is_source, of_any_size
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.local_paths import load
from scoring.files.opening import files_in
from scoring.files.options import ReadingOptions
from scoring.files.source import AnyPath, File, Source
from scoring.task import is_read

_OWN_STEPS = "For different steps, give each to read_reference or read_hypothesis"


class Reading(TypedDict, total=False):
    """The keywords of every function that reads. The others override what `options` holds.

    `recordings` is a recording list, a folder of EDFs, a reference, or seconds by recording. With
    `nan_is_none`, a confidence of `nan` is none even in rows without a header. `patients` is
    `{recording: patient}`, for a reference.
    """

    limits: Limits
    options: ReadingOptions
    labels: Mapping[str, str] | None
    annotator: str | None
    step: float | None
    recordings: AnyPath | Mapping[str, float] | Reference | None
    nan_is_none: bool
    patients: Any


def read_reference(path: Any, **reading: Unpack[Reading]) -> Reference:
    """Read true labels from a file, folder, archive or list file, or from arrays or a data frame."""
    patients = reading.pop("patients", None)
    reference = finish_reference(_taken(path, reading, is_reference=True))
    return reference if patients is None else with_patients(reference, patients)


def read_hypothesis(path: Any, **reading: Unpack[Reading]) -> Hypothesis:
    """Read detections from a file, folder, archive or list file, or from arrays or a data frame.

    Arrays of probabilities are not copied, so do not change them afterwards.
    """
    intake = _taken(path, reading)
    hypothesis = finish_hypothesis(intake)
    # Only a reference has durations to fill in.
    unused = (*hypothesis.unused, "--recordings") if intake.options.recordings else hypothesis.unused
    return replace(hypothesis, unused=unused)


def read_upload(source: Source, **reading: Unpack[Reading]) -> Hypothesis:
    """Read detections as a site does, which stores them: a series is a row a value, and counts as that."""
    return finish_hypothesis(_gathered(source, _intake(reading)))


def read_annotators(path: Any, **reading: Unpack[Reading]) -> dict[str, Reference]:
    """Read one reference per annotator, by name. All the references have the same recordings.

    The result is empty if the file names no annotator.
    """
    patients = reading.pop("patients", None)
    references = finish_annotators(_taken(path, reading, is_reference=True))
    if patients is None:
        return references
    return {name: with_patients(each, patients) for name, each in references.items()}


def make_hypothesis(detections: Iterable[Iterable[object]]) -> Hypothesis:
    """A hypothesis from rows of `(recording, start, stop[, confidence[, channels]])`, timed in seconds."""
    return finish_hypothesis(take_detections(detections))


def make_reference(
    durations: Mapping[str, float],
    seizures: Iterable[Iterable[object]],
    *,
    patients: Mapping[str, str] | None = None,
) -> Reference:
    """A reference from each recording's duration and rows of `(recording, start, stop[, type])`, in seconds.

    If `patients` leaves a recording out, its patient is the recording's name up to the first underscore.
    """
    return finish_reference(take_seizures(durations, seizures, patients or {}))


def read_recording_list(
    path: Source, notices: list[str] | None = None, **reading: Unpack[Reading]
) -> dict[str, Recordings]:
    """The splits of a recording list. A folder of EDFs, or else a reference, gives one split.

    What was assumed or passed over is added to `notices`.
    """
    intake = _intake(reading, is_reference=True)
    splits = _recording_list(path, intake)
    if notices is not None:
        notices += intake.notices
    return splits


def _recording_list(source: Source, intake: Intake) -> dict[str, Recordings]:
    file = source if isinstance(source, File) else _loaded(source, intake)
    if file and (splits := parse_recording_list(file, intake)):
        return splits
    _gathered(source, intake)
    if not intake.recording_files:
        splits = {ONE_SPLIT: finish_reference(intake).recordings}
        # Only its recordings are wanted, so what was assumed of its seizures is of no interest.
        intake.notices.clear()
        return splits
    intake.notices.clear()
    intake.notice_unread_recordings()
    return splits_from_edfs(one_a_recording(intake), intake)


def _loaded(path: AnyPath, intake: Intake) -> File | None:
    """The file at a path, unless the path is a folder, a recording or missing."""
    file = None
    if os.path.isfile(path) and not is_recording(Path(path), intake.quirks):  # noqa: PTH113 (Path's may raise)
        with intake.faults_in(str(path)):
            file = File(str(path), load(Path(path), intake))
    intake.refuse_problems()
    return file


def reading_options(**reading: Unpack[Reading]) -> ReadingOptions:
    """The keywords of `Reading` as one value, with the recording list read."""
    if "patients" in reading:
        raise TypeError("patients belong to the reference, so give them to read_reference or to score")
    if unknown := reading.keys() - Reading.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    options = reading.get("options") or ReadingOptions()
    given = {
        name: value for name in ("labels", "annotator", "step") if (value := reading.get(name)) is not None
    }
    if isinstance(step := given.get("step"), Real):
        given["step"] = float(step)
    elif step is not None:
        raise TypeError(f"step must be one number of seconds, not {type(step).__name__}. {_OWN_STEPS}")
    options = replace(options, **given)  # type: ignore[arg-type]
    if (recordings := reading.get("recordings")) is None:
        return options
    if isinstance(recordings, Reference):
        splits = {ONE_SPLIT: recordings.recordings}
    elif isinstance(recordings, Mapping):
        splits = {ONE_SPLIT: make_reference(recordings, []).recordings}
    else:
        intake = Intake(reading.get("limits", DEFAULT_LIMITS), options, is_reference=True)
        splits = _recording_list(recordings, intake)
        options = replace(options, notices=tuple(intake.notices))
    return replace(options, recordings=listed_recordings(splits))


def _taken(given: Any, reading: Reading, *, is_reference: bool = False) -> Intake:
    if is_read(given):
        raise TypeError("this has been read already. Give it to score as it is")
    if not is_source(given):
        reading["limits"] = of_any_size(reading.get("limits", DEFAULT_LIMITS))
    intake = _intake(reading, is_reference=is_reference)
    intake.holds_series = not isinstance(given, File)
    if is_source(given):
        return _gathered(given, intake)
    if not is_frame(given):
        take_arrays(given, intake)
    elif _gathered(frame_file(given), intake).postponed:
        # Only reading a series shows whether it has times of its own, so this comes after it.
        intake.postponed.append((FRAME, partial(check_untimed_frame, given, intake)))
    return intake


def _gathered(source: Source, intake: Intake) -> Intake:
    read_files(files_in(source, intake), intake)
    return intake


def _intake(reading: Reading, *, is_reference: bool = False) -> Intake:
    return Intake(
        reading.get("limits", DEFAULT_LIMITS),
        reading_options(**reading),
        is_reference=is_reference,
        nan_is_none=reading.get("nan_is_none", False),
    )
