"""Reading annotation files. Uploads and local files take one path, and fail only with `Refused`.

`collection` finds the files, opening `archives`. One of the `readers` recognises each, and adds its rows to
the `Intake` by way of `text`. Then `hypotheses` or `references` makes the result.
"""

import os
from collections.abc import Mapping
from pathlib import Path

from scoring.annotations import Hypothesis, Recordings, Reference
from scoring.formats.collection import read_upload
from scoring.formats.hypotheses import finish_hypothesis
from scoring.formats.intake import Intake
from scoring.formats.limits import DEFAULT_LIMITS, Limits
from scoring.formats.local import load, read_path
from scoring.formats.readers.recording_list import ONE_SPLIT, parse_recording_list
from scoring.formats.references import finish_reference
from scoring.problems import Problem, Refused, Unreadable, shortened

__all__ = [
    "Limits",
    "parse_hypothesis",
    "parse_reference",
    "read_hypothesis",
    "read_recording_list",
    "read_reference",
]


def parse_reference(
    data: bytes, filename: str, *, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None
) -> Reference:
    """Read an uploaded reference. Nothing is written to disk and no path is opened."""
    return finish_reference(read_upload(data, filename, Intake(limits, labels)))


def parse_hypothesis(
    data: bytes, filename: str, *, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None
) -> Hypothesis:
    """Read an uploaded hypothesis. Nothing is written to disk and no path is opened."""
    return finish_hypothesis(read_upload(data, filename, Intake(limits, labels)))


def read_reference(
    path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None
) -> Reference:
    """Read a file, folder, archive or list file. `labels` maps extra labels to "seizure" or "background"."""
    return finish_reference(read_path(path, Intake(limits, labels)))


def read_hypothesis(
    path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None
) -> Hypothesis:
    """Read a file, folder, archive or list file. `labels` maps extra labels to "seizure" or "background"."""
    return finish_hypothesis(read_path(path, Intake(limits, labels)))


def read_recording_list(
    path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None
) -> dict[str, Recordings]:
    """The splits of a recording list, or the recordings of a reference as one split."""
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        try:
            data = load(Path(path), Intake(limits))
        except Unreadable as error:
            raise Refused([Problem(str(error), shortened(str(path)))]) from None
        if splits := parse_recording_list(data, str(path), limits=limits):
            return splits
    return {ONE_SPLIT: read_reference(path, limits=limits, labels=labels).recordings}
