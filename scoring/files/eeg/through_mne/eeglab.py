"""EEGLAB: a MATLAB file, `.set`, with its samples in itself or in an `.fdt`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mne

from scoring.core.problems import Unreadable
from scoring.files.eeg.through_mne.parts import beside, linked
from scoring.files.eeg.through_mne.reader import Marker, Say, markers_in

_HDF5 = b"MATLAB 7.3"


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    with path.open("rb") as file:
        if file.read(len(_HDF5)) == _HDF5 and not find_spec("pymatreader"):
            raise Unreadable(
                "This EEGLAB file is in MATLAB's 7.3 format, which needs pymatreader, from the extra "
                "`eeglab`: pip install 'szboard[eeglab]'. Or save it again in MATLAB's version 7 format."
            )
    try:
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError:
        # This refuses a dangling link with a better cause.
        beside(path, f"{path.stem}.fdt")
        raise Unreadable("Its file of samples (.fdt) is missing. Put it in the same folder.") from None
    joins = raw.annotations.onset[raw.annotations.description == "boundary"] * raw.info["sfreq"]
    if ((joins > 0) & (joins < raw.n_times - 1)).any():
        say(
            "Boundary events show that stretches were cut out or joined. Times count the samples that remain."
        )
    return raw


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    # MNE knows the suffix only in lower case.
    file = path if path.suffix == ".set" else linked(path, scratch / "markers.set")
    return markers_in(mne.read_annotations(file))
