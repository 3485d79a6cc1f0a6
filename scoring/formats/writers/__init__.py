"""Write annotations in the formats that other tools read. Reading them back gives the same rows."""

from collections.abc import Mapping

from scoring.annotations import Recordings
from scoring.formats.readers.recording_list import HEADER
from scoring.formats.writers.neureka import hypothesis_text, reference_text
from scoring.formats.writers.table import name_cell
from scoring.spreadsheet import to_csv
from scoring.timeline import SECOND

__all__ = ["hypothesis_text", "recording_list_csv", "reference_text"]


def recording_list_csv(splits: Mapping[str, Recordings]) -> str:
    rows = (
        (name_cell(recording), name, patient, ticks / SECOND)
        for name, each in splits.items()
        for recording, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
    )
    return to_csv(HEADER, rows)
