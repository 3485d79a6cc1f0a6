"""Write annotations as one file a recording: TUSZ `.csv_bi`, or an SzCORE tree."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.reading.recording_names import patient_of
from scoring.events.reading.rows.column_roles import WHOLE_RECORDING
from scoring.events.writing.neureka import seconds_text

_SZCORE_HEADER = ("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration")
_ENTITY_FOLDERS = re.compile(r"(sub-[a-zA-Z0-9]+)_(?:(ses-[a-zA-Z0-9]+)_)?")


class _Recording(NamedTuple):
    name: str
    duration: int | None
    # Start, stop, confidence and channels.
    rows: list[tuple[int, int, float, int]]


def csv_bi_files(hypothesis: Hypothesis, recordings: Recordings) -> dict[str, str]:
    """The text of each recording's `.csv_bi`, by its path. The format has no place for channel counts."""
    files = {}
    for name, duration, rows in _by_recording(hypothesis, recordings):
        lines = ["# version = csv_v1.0.0", f"# bname = {name}"]
        lines += [f"# duration = {seconds_text(duration)} secs"] if duration else []
        lines += ["#", "channel,start_time,stop_time,label,confidence"]
        lines += (
            f"{WHOLE_RECORDING},{seconds_text(start)},{seconds_text(stop)},seiz,{confidence!r}"
            for start, stop, confidence, _ in rows
        )
        files[f"{name}.csv_bi"] = "\n".join(lines) + "\n"
    return files


def szcore_files(hypothesis: Hypothesis, recordings: Recordings) -> dict[str, str]:
    """The text of each recording's events file, by its path. Channel counts get a column, as BIDS allows."""
    files, has_counts = {}, bool(hypothesis.channels.any())
    header = (*_SZCORE_HEADER, "channelCount")[: len(_SZCORE_HEADER) + has_counts]
    patients = dict(zip(recordings.names, recordings.patient_of, strict=True))
    for name, duration, rows in _by_recording(hypothesis, recordings):
        lasting = seconds_text(duration) if duration else "n/a"
        events = [
            (seconds_text(start), seconds_text(stop - start), "sz", repr(confidence), str(count or "n/a"))
            for start, stop, confidence, count in rows
        ]
        if duration and not rows:
            events = [(seconds_text(0), lasting, "bckg", "n/a", "n/a")]
        table = [header, *((*cells, "n/a", "n/a", lasting, count) for *cells, count in events)]
        entities = _ENTITY_FOLDERS.match(name)
        subject = _subject(patients.get(name) or patient_of(name))
        folders = [*(filter(None, entities.groups()) if entities else [subject]), "eeg"]
        text = "".join("\t".join(row[: len(header)]) + "\n" for row in table)
        files["/".join([*folders, f"{name}_events.tsv"])] = text
    return files


def _subject(patient: str) -> str:
    """A patient's folder. SzCORE's evaluator looks only in `sub-*` folders, and takes each for a patient."""
    return "sub-" + re.sub(r"[^\w-]", "-", patient.removeprefix("sub-"))


def _by_recording(hypothesis: Hypothesis, recordings: Recordings) -> Iterator[_Recording]:
    """Every recording that is listed, spelt as it is there, and any other that the hypothesis names."""
    found = {name.casefold(): _Recording(name, None, []) for name in hypothesis.names}
    for name, duration in zip(recordings.names, recordings.duration.tolist(), strict=True):
        found[name.casefold()] = _Recording(name, duration, [])
    rows = [found[name.casefold()].rows for name in hypothesis.names]
    columns = (hypothesis.start, hypothesis.stop, hypothesis.confidence, hypothesis.channels)
    written = zip(*(column.tolist() for column in columns), strict=True)
    for recording, row in zip(hypothesis.recording.tolist(), written, strict=True):
        rows[recording].append(row)
    return (each._replace(rows=sorted(each.rows)) for each in found.values())
