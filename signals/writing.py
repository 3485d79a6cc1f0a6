"""Write EEG as a new EDF that says nothing about the patient or the date."""

import math
from pathlib import Path

import edfio
import numpy as np

from signals.edf import with_record_count
from signals.labels import edf_text
from signals.samples import MICROVOLTS, Eeg

# The range is symmetric, so that zero is stored exactly.
_DIGITAL = 32_767
# The largest that the header's eight characters hold with a sign.
_LARGEST_PEAK = 9_999_999
_SMALLEST_PEAK = 1e-4


def write_edf(path: Path, eeg: Eeg, *, peak: int | None = None, note: str = "X") -> None:
    """Plain EDF, in records of a second; a last second that is only begun is filled up.

    The EEG is read twice, first for each channel's range, unless a `peak` is given to clip it at.
    `note` is one word that stands for the patient and the equipment.
    """
    peaks: list[float] = [peak] * len(eeg.channels) if peak else _peaks(eeg)
    signals = [
        edfio.EdfSignal(
            np.zeros(eeg.rate),
            eeg.rate,
            label=edf_text(channel),
            physical_dimension=edf_text(unit, 8),
            physical_range=(-largest, largest),
            digital_range=(-_DIGITAL, _DIGITAL),
        )
        for channel, unit, largest in zip(eeg.channels, eeg.units, peaks, strict=True)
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


def _peaks(eeg: Eeg) -> list[float]:
    peaks = np.array([1 if unit == MICROVOLTS else _SMALLEST_PEAK for unit in eeg.units], dtype=float)
    for block in eeg.blocks():
        peaks = np.maximum(peaks, np.maximum(block.max(axis=1), -block.min(axis=1)))
    return [
        min(math.ceil(each), _LARGEST_PEAK) if each >= 1 else float(f"1e{math.ceil(math.log10(each))}")
        for each in peaks
    ]
