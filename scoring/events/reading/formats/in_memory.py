"""Annotations that a program already holds, under the same rules as those in files."""

from collections.abc import Iterable, Mapping

from scoring.core.problems import Problem, Refused, Unreadable, quoted
from scoring.events.reading.gathering import Intake
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.row_by_row import RowReader
from scoring.files.in_memory import is_frame
from scoring.files.labels import ANSWERS
from scoring.files.options import BACKGROUND
from scoring.files.text.cells import Numbers

FORMAT = "Python"
_SEIZURES = Layout(FORMAT, {"recording": 0, "start": 1, "stop": 2, "type": 3})
_DETECTIONS = Layout(FORMAT, {"recording": 0, "start": 1, "stop": 2, "confidence": 3, "channels": 4})


def take_detections(detections: Iterable[Iterable[object]]) -> Intake:
    reader = RowReader(Intake(), "detections", _DETECTIONS, Numbers(), "")
    _add_rows(reader, detections)
    return reader.intake


def take_seizures(
    durations: Mapping[str, float], seizures: Iterable[Iterable[object]], patients: Mapping[str, str]
) -> Intake:
    reader = RowReader(Intake(is_reference=True), "seizures", _SEIZURES, Numbers(), "")
    for name, seconds in durations.items():
        try:
            reader.declare(reader.mention(str(name), None), "recording duration", str(seconds))
        except Unreadable as error:
            reader.intake.add_unreadable(error, f"durations[{quoted(str(name))}]")
    for name, patient in patients.items():
        try:
            reader.declare(reader.mention(str(name), None), "patient", str(patient))
        except Unreadable as error:
            reader.intake.add_unreadable(error, f"patients[{quoted(str(name))}]")
    _add_rows(reader, seizures)
    return reader.intake


def _check_type(cell: str, intake: Intake) -> None:
    if intake.labels.meaning(cell, ANSWERS) == BACKGROUND:
        raise Unreadable(
            f"Every row is a seizure, so its type cannot be {quoted(cell)}. Leave background out."
        )


def _add_rows(reader: RowReader, rows: Iterable[Iterable[object]]) -> None:
    source = reader.intake.sources[reader.source].name
    if is_frame(rows):
        raise Refused([Problem("A data frame goes to read_reference, read_hypothesis or score.", source)])
    for line, row in enumerate(rows, 1):
        try:
            is_row = isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping)
            cells = ["" if cell is None else str(cell) for cell in row] if is_row else []
            if not 0 < len(cells) <= reader.width:
                raise Unreadable(f"Give each row as a tuple of {', '.join(reader.layout.columns)}.")
            if reader.layout is _SEIZURES and len(cells) == reader.width:
                _check_type(cells[-1], reader.intake)
            reader.add(line, cells)
        except Unreadable as error:
            reader.intake.add_unreadable(error, source, line)
