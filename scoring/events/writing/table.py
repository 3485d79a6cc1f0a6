"""Write annotations as one CSV table, the only format that has a place for patients and types."""

from collections.abc import Sequence

from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.files.csv_writing import to_csv


def name_cell(name: str) -> str:
    """A recording's name as a cell. An apostrophe keeps a leading # from starting a comment."""
    return f"'{name}" if name.startswith("#") else name


def reference_table(reference: Reference) -> str:
    """A reference as CSV: a row a seizure, and one with empty times for a recording without any.

    Types stand beside the label `seiz`, so that one which needed `--label` is read back without it.
    """
    recordings, events = reference.recordings, reference.seizures
    own: dict[str, Sequence[object]] = {
        "start": (events.start / SECOND).tolist(),
        "stop": (events.stop / SECOND).tolist(),
    }
    if reference.types:
        # In the last column, ` # ` in a type would start a remark.
        own |= {"seizure type": reference.types, "label": ["seiz"] * len(events)}
    times: list[list[Sequence[object]]] = [[] for _ in recordings.names]
    for at, *cells in zip(events.recording.tolist(), *own.values(), strict=True):
        times[at].append(cells)
    listed = zip(recordings.names, recordings.patient_of, recordings.duration.tolist(), times, strict=True)
    rows = (
        (name_cell(name), patient, ticks / SECOND, *cells)
        for name, patient, ticks, seizures in listed
        for cells in seizures or [[""] * len(own)]
    )
    return to_csv(("recording", "patient", "recording duration", *own), rows)


def hypothesis_table(hypothesis: Hypothesis) -> str:
    names = [name_cell(name) for name in hypothesis.names]
    start, stop = hypothesis.start / SECOND, hypothesis.stop / SECOND
    columns = (hypothesis.recording, start, stop, hypothesis.confidence, hypothesis.channels)
    rows = (
        (names[at], *cells, count or "")
        for at, *cells, count in zip(*(each.tolist() for each in columns), strict=True)
    )
    return to_csv(("recording", "start", "stop", "confidence", "channel count"), rows)
