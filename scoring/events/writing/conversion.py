"""Turn annotations that were read into the files of another format, and say what does not carry over."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from scoring.core.problems import Problem, Refused, quoted
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.detections import default_threshold_notice
from scoring.events.reading.recording_names import patient_of
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.events.writing.table import hypothesis_table, reference_table
from scoring.events.writing.trees import csv_bi_files, szcore_files
from scoring.files.file_kinds import is_passed_over
from scoring.files.labels import SEIZURE_WORDS

Target = Literal["neureka", "table", "csv_bi", "szcore"]


@dataclass(frozen=True)
class Converted:
    """A conversion's result. `content` is one file's text, or the text of many by their relative paths."""

    content: str | dict[str, str]
    notices: tuple[str, ...]


def convert_reference(reference: Reference, target: Target) -> Converted:
    recordings, events, notices = reference.recordings, reference.seizures, list(reference.notices)
    if target == "table":
        return Converted(reference_table(reference), tuple(notices))
    pairs = zip(recordings.names, recordings.patient_of, strict=True)
    if any(patient_of(name).casefold() != patient.casefold() for name, patient in pairs):
        notices.append(
            "The patient column is lost: a patient will be the name up to its first underscore. "
            "--to table keeps it."
        )
    if any(type.casefold() not in SEIZURE_WORDS for type in set(reference.types)):
        notices.append("Seizure types are lost. --to table keeps them.")
    if target == "neureka":
        return Converted(reference_text(reference), tuple(notices))
    certain, no_channels = np.ones(len(events)), np.zeros_like(events.start)
    rows = Hypothesis(recordings.names, events.recording, events.start, events.stop, certain, no_channels)
    return Converted(_tree(rows, recordings, target), tuple(notices))


def convert_hypothesis(
    hypothesis: Hypothesis,
    splits: Mapping[str, Recordings],
    target: Target,
    *,
    threshold: float | None = None,
) -> Converted:
    """Detections in another format. `splits` gives the durations, and the recordings without any."""
    notices = list(hypothesis.notices)
    if hypothesis.series and threshold is None:
        if target in ("neureka", "table"):
            notices.append("Every value of the series is now a detection. Score the result with a threshold.")
        # Other scorers take every row for a detection, whatever its confidence.
        elif (threshold := hypothesis.default_threshold) is None:
            raise Refused(
                [Problem("The series has values outside 0 to 1. Give a threshold with --threshold.")]
            )
        else:
            notices.append(default_threshold_notice(threshold))
    if threshold is not None:
        kept = hypothesis.confidence >= threshold
        columns = ("recording", "start", "stop", "confidence", "channels")
        hypothesis = Hypothesis(hypothesis.names, *(getattr(hypothesis, name)[kept] for name in columns))
    if target == "table":
        return Converted(hypothesis_table(hypothesis), tuple(notices))
    if target == "neureka":
        return Converted(hypothesis_text(hypothesis), tuple(notices))
    if not splits:
        notices.append("No durations are known, and other scorers need them. Give a recording list.")
    if target == "csv_bi" and hypothesis.channels.any():
        notices.append("Channel counts are lost in .csv_bi. Declare the count when you score or submit.")
    together = Recordings(
        tuple(name for each in splits.values() for name in each.names),
        tuple(patient for each in splits.values() for patient in each.patient_of),
        np.array([ticks for each in splits.values() for ticks in each.duration], dtype=np.int64),
    )
    return Converted(_tree(hypothesis, together, target), tuple(notices))


def save(converted: Converted, path: Path) -> None:
    """Write a conversion, overwriting nothing. Many files go into a folder, or a zip if the path says so."""
    content = converted.content
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
            for name, text in ({"annotations.txt": content} if isinstance(content, str) else content).items():
                archive.writestr(name, text)
        return
    files = {path: content} if isinstance(content, str) else {path / name: content[name] for name in content}
    for file, text in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as stream:
            stream.write(text.encode())


def _tree(rows: Hypothesis, recordings: Recordings, target: Target) -> dict[str, str]:
    files = (csv_bi_files if target == "csv_bi" else szcore_files)(rows, recordings)
    if not files:
        raise Refused([Problem("There is no recording to write a file for. Give a recording list.")])
    # A colon would name a drive on Windows.
    if unfit := [path for path in files if ":" in path or is_passed_over(path)]:
        raise Refused(
            [Problem(f"{quoted(path)} cannot serve as a file name. Rename the recording.") for path in unfit]
        )
    return files
