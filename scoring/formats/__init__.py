"""Reading annotation files. Uploads and local files take one path, and fail only with `Refused`.

`collection` finds the files, opening `archives`. One of the `readers` recognises each, and adds its rows to
the `Intake` by way of `text`. Then `hypotheses` or `references` makes the result.
"""

import os
from collections.abc import Mapping

from scoring.annotations import Hypothesis, Reference
from scoring.formats.collection import read_upload
from scoring.formats.hypotheses import finish_hypothesis
from scoring.formats.intake import Intake
from scoring.formats.limits import DEFAULT_LIMITS, Limits
from scoring.formats.local import read_path
from scoring.formats.references import finish_reference

__all__ = ["Limits", "parse_hypothesis", "parse_reference", "read_hypothesis", "read_reference"]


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
