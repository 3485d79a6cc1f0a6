"""What each format's module provides."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

# Onset and length in seconds from the first sample, and text.
Marker = tuple[float, float, str]
# Takes a notice. Its text does not name the recording, so that equal notices can be told as one.
Say = Callable[[str], None]


class Reader(Protocol):
    """`scratch` is an empty folder for mended copies, since nothing is ever written beside a recording."""

    def open_raw(self, path: Path, scratch: Path, say: Say) -> Any:
        """The recording as MNE's `Raw`, which goes on working once `scratch` is gone."""

    def markers(self, path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
        """All markers as they are written, even those that lie beyond the samples."""


def markers_in(annotations: Any, first_sample: float = 0) -> list[Marker]:
    """MNE's `Annotations`, on whose clock the first sample is at so many seconds."""
    rows = zip(annotations.onset - first_sample, annotations.duration, annotations.description, strict=True)
    return [(float(onset), float(length), str(text)) for onset, length, text in rows]
