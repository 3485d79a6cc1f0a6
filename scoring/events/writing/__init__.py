"""Write annotations in the formats that other tools read. Reading them back gives the same rows."""

from collections.abc import Mapping

from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import SECOND
from scoring.events.reading.formats.recording_list import HEADER
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.events.writing.table import name_cell
from scoring.files.csv_writing import to_csv

__all__ = ["hypothesis_text", "recording_list_csv", "reference_text"]


def recording_list_csv(splits: Mapping[str, Recordings]) -> str:
    rows = (
        (name_cell(recording), name, patient, ticks / SECOND)
        for name, each in splits.items()
        for recording, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
    )
    return to_csv(HEADER, rows)
