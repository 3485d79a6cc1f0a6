"""An uploaded file, and its way through the readers into the form that is stored and scored."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy.orm import Session

from app.core.errors import Invalid
from app.core.lanes import Lane, large_files, ordinary_files
from app.models.submissions import Submission
from app.services.storage import blobs
from app.services.storage.blobs import CompressedBlob, blob_of
from scoring.core.problems import Refused
from scoring.core.rules import Rules
from scoring.events.reading import read_recording_list
from scoring.events.reading.formats.recording_list import listed_recordings
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import AnyHypothesis, AnyListing, AnyTask, task_of

P = ParamSpec("P")
T = TypeVar("T")
# Plain text this short is read sooner than another process could be handed it.
_SHORT_BYTES = 50_000
_ORDINARY_BYTES = 3_000_000
_ARCHIVE_MARKS = (b"PK", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


def lane_for(size: int, head: bytes) -> Lane:
    """An archive's size says nothing of the work in it."""
    return large_files if size > _ORDINARY_BYTES or head.startswith(_ARCHIVE_MARKS) else ordinary_files


@dataclass(frozen=True)
class Parsed:
    original: CompressedBlob
    packed: CompressedBlob
    receipt: dict[str, Any]
    # In some formats the file's own name is the recording's, so the bytes alone do not say what was read.
    recordings: tuple[str, ...]


def parse(reader: Callable[Concatenate[File, P], T], file: File, *args: P.args, **kwargs: P.kwargs) -> T:
    lane = lane_for(len(file.data), file.data)
    try:
        if lane is ordinary_files and len(file.data) < _SHORT_BYTES:
            return reader(file, *args, **kwargs)
        return lane.run(reader, file, *args, **kwargs)
    except Refused as refusal:
        raise Invalid.file(refusal) from None


def as_hypothesis(
    file: File,
    limits: Limits,
    reading: ReadingOptions,
    listings: Mapping[str, AnyListing],
    removed: Collection[str],
    channels: int | None,
    threshold: float | None,
    rules: Rules,
) -> Parsed:
    task = task_of(rules)
    hypothesis = task.read_hypothesis(file, limits, reading, listings.values(), removed)
    receipt = task.check(hypothesis, listings, rules, channels=channels, threshold=threshold, removed=removed)
    names = hypothesis.names if task.reads_file_names else ()
    return Parsed(blob_of(file.data), blob_of(task.hypothesis_codec.pack(hypothesis)), receipt, names)


def as_reference(file: File, limits: Limits, reading: ReadingOptions, split: str, task: AnyTask) -> Parsed:
    reference = task.read_reference(file, limits, reading, split)
    receipt = {"format": reference.format, "notices": list(reference.notices), "parts": reference.parts}
    return Parsed(blob_of(file.data), blob_of(task.reference_codec.pack(reference)), receipt, ())


def with_recordings(file: File, limits: Limits, reading: ReadingOptions, split: str) -> ReadingOptions:
    """Of a list that names both splits, only that one's recordings count."""
    splits = read_recording_list(file, limits=limits, options=reading)
    return replace(
        reading, recordings=listed_recordings({split: splits[split]} if split in splits else splits)
    )


def load_hypothesis(session: Session, task: AnyTask, submission: Submission) -> AnyHypothesis:
    return task.hypothesis_codec.unpack(blobs.load(session, submission.packed))
