"""Write EEG as a new EDF that says nothing about the patient or the date."""

import math
from pathlib import Path

import edfio
import numpy as np

from signals.edf import with_record_count
from signals.samples import Eeg

# The range is symmetric, so that zero is stored exactly.
_DIGITAL = 32_767
# The largest that the header's eight characters hold with a sign.
_LARGEST_PEAK = 9_999_999


def write_edf(path: Path, eeg: Eeg, *, peak: int | None = None, note: str = "X") -> None:
    """Plain EDF in µV, in records of a second; a last second that is only begun is filled up.

    The EEG is read twice, first for each channel's range, unless a `peak` in µV is given to clip it at.
    `note` is one word that stands for the patient and the equipment.
    """
    peaks = [peak] * len(eeg.channels) if peak else _peaks(eeg)
    signals = [
        edfio.EdfSignal(
            np.zeros(eeg.rate),
            eeg.rate,
            label=channel,
            physical_dimension="uV",
            physical_range=(-largest, largest),
            digital_range=(-_DIGITAL, _DIGITAL),
        )
        for channel, largest in zip(eeg.channels, peaks, strict=True)
    ]
    template = edfio.Edf(
        signals,
        patient=edfio.Patient(code=note),
        recording=edfio.Recording(equipment_code=note),
        data_record_duration=1,
    )
    steps = (_DIGITAL / np.array(peaks, dtype=np.float32))[:, None]
    with path.open("wb") as file:
        file.write(with_record_count(template.to_bytes()[: template.bytes_in_header_record], eeg.seconds))
        for block in eeg.blocks():
            scaled = block * steps
            digital = np.rint(scaled, out=scaled).clip(-_DIGITAL, _DIGITAL, out=scaled).astype("<i2")
            file.write(digital.reshape(len(peaks), -1, eeg.rate).transpose(1, 0, 2).tobytes())


def _peaks(eeg: Eeg) -> list[int]:
    peaks = np.ones(len(eeg.channels))
    for block in eeg.blocks():
        peaks = np.maximum(peaks, np.maximum(block.max(axis=1), -block.min(axis=1)))
    return [min(math.ceil(largest), _LARGEST_PEAK) for largest in peaks]
