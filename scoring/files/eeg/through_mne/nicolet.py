"""Nicolet: samples in a `.data` file, described by a `.head`. It has no markers."""

from pathlib import Path
from typing import Any

import mne

from scoring.core.problems import Unreadable
from scoring.files.eeg.through_mne.parts import lines_in
from scoring.files.eeg.through_mne.reader import Marker, Say

# MNE reads samples of this width, whatever the header says.
_SAMPLE_BYTES = 2


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    lines = (line.partition("=") for line in lines_in(path.with_suffix(".head")))
    fields = {name.strip().lower(): value for name, _, value in lines}
    by_size = path.stat().st_size // max(int(fields["num_samples"]) * int(fields["num_channels"]), 1)
    width = float(fields.get("sample_bytes", max(by_size, _SAMPLE_BYTES)))
    if width != _SAMPLE_BYTES:
        raise Unreadable(
            f"This Nicolet file has {width:g}-byte samples (sample_bytes), and only those of {_SAMPLE_BYTES} "
            "bytes are read. Export it as EDF."
        )
    return mne.io.read_raw_nicolet(path, ch_type="eeg")


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    return []
