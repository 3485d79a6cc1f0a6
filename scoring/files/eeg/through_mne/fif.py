"""FIF, MNE's own format. A cropped file starts later than its measurement, from which MNE counts times."""

from pathlib import Path
from typing import Any

import mne

from scoring.files.eeg.through_mne.reader import Marker, Say, markers_in


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    return mne.io.read_raw_fif(path)


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    """Only the markers within the samples, since MNE saves an excerpt with those of the whole measurement."""
    return markers_in(raw.annotations, raw.first_time)
