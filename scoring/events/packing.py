"""Parsed inputs and tallies as bytes, so that a file is parsed once and stored ready to score.

The layout is one line of JSON, then the arrays as little-endian 8-byte columns. Sites keep these bytes,
so every later release must read them.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.timeline import Events
from scoring.events.tally.per_patient import Tally


def pack_reference(reference: Reference) -> bytes:
    recordings, seizures = reference.recordings, reference.seizures
    header = {"names": recordings.names, "patients": recordings.patient_of}
    if reference.ending_with_seizure:
        header["ending_with_seizure"] = reference.ending_with_seizure
    return pack(header, [recordings.duration, seizures.recording, seizures.start, seizures.stop])


def unpack_reference(data: bytes) -> Reference:
    header, (duration, recording, start, stop) = unpack(data)
    recordings = Recordings(tuple(header["names"]), tuple(header["patients"]), duration)
    ending = tuple(header.get("ending_with_seizure", ()))
    return Reference(recordings, Events(recording, start, stop), ending_with_seizure=ending)


def pack_hypothesis(hypothesis: Hypothesis) -> bytes:
    header: dict[str, Any] = {"names": hypothesis.names, "notices": hypothesis.notices}
    if hypothesis.series:
        header["series"] = hypothesis.series
    rows = [hypothesis.recording, hypothesis.start, hypothesis.stop]
    return pack(header, [*rows, hypothesis.confidence, hypothesis.channels])


def unpack_hypothesis(data: bytes) -> Hypothesis:
    header, (recording, start, stop, confidence, channels) = unpack(data)
    names, notices = tuple(header["names"]), tuple(header["notices"])
    return Hypothesis(
        names, recording, start, stop, confidence, channels, notices=notices, series=header.get("series")
    )


def pack_tally(tally: Tally) -> bytes:
    header = {
        "patients": tally.patients,
        "names": list(tally.columns),
        "channels": tally.channels_without_detections,
    }
    return pack(header, list(tally.columns.values()))


def unpack_tally(data: bytes) -> Tally:
    header, columns = unpack(data)
    return Tally(
        tuple(header["patients"]), dict(zip(header["names"], columns, strict=True)), header["channels"]
    )


def pack(header: dict[str, Any], columns: Sequence[NDArray[Any]]) -> bytes:
    shapes = [(f"<{column.dtype.kind}8", len(column)) for column in columns]
    line = json.dumps({"format": 1, **header, "columns": shapes}).encode()
    # Padding keeps the columns aligned, which NumPy needs to be quick.
    line += b" " * (7 - len(line) % 8) + b"\n"
    body = (
        column.astype(kind, copy=False).tobytes() for column, (kind, _) in zip(columns, shapes, strict=True)
    )
    return b"".join([line, *body])


def unpack(data: bytes) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    offset = data.index(b"\n") + 1
    header, columns = json.loads(data[:offset]), []
    for kind, length in header["columns"]:
        columns.append(np.frombuffer(data, kind, length, offset))
        offset += 8 * length
    return header, columns
