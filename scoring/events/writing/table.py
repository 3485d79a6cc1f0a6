"""Write annotations as one CSV table, the only format that has a place for patients."""

from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.files.csv_writing import to_csv


def name_cell(name: str) -> str:
    """A recording's name as a cell. An apostrophe keeps a leading # from starting a comment."""
    return f"'{name}" if name.startswith("#") else name


def reference_table(reference: Reference) -> str:
    """A reference as CSV: a row a seizure, and one with empty times for a recording without any."""
    recordings, events = reference.recordings, reference.seizures
    times: list[list[tuple[object, object]]] = [[] for _ in recordings.names]
    for at, start, stop in zip(
        events.recording.tolist(), events.start.tolist(), events.stop.tolist(), strict=True
    ):
        times[at].append((start / SECOND, stop / SECOND))
    listed = zip(recordings.names, recordings.patient_of, recordings.duration.tolist(), times, strict=True)
    rows = (
        (name_cell(name), patient, ticks / SECOND, *edges)
        for name, patient, ticks, seizures in listed
        for edges in seizures or [("", "")]
    )
    return to_csv(("recording", "patient", "recording duration", "start", "stop"), rows)


def hypothesis_table(hypothesis: Hypothesis) -> str:
    names = [name_cell(name) for name in hypothesis.names]
    start, stop = hypothesis.start / SECOND, hypothesis.stop / SECOND
    columns = (hypothesis.recording, start, stop, hypothesis.confidence, hypothesis.channels)
    rows = (
        (names[at], *cells, count or "")
        for at, *cells, count in zip(*(each.tolist() for each in columns), strict=True)
    )
    return to_csv(("recording", "start", "stop", "confidence", "channel count"), rows)
