"""A challenge's published recordings: all that is needed to check a hypothesis, and no labels."""

from collections.abc import Iterable, Mapping
from typing import Any

from scoring.core.problems import Unreadable, quoted, shortened
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import to_ticks
from scoring.events.reading.gathering import RecordingFile
from scoring.events.reading.recording_names import patient_name, patient_of, recording_name
from scoring.events.reading.rows.headings import heading
from scoring.events.reading.rows.total_rows import names_a_sum
from scoring.files.names import bare
from scoring.files.options import Listed
from scoring.files.reading_state import ReadingState
from scoring.files.source import File
from scoring.files.text.cells import Numbers, decimal_mark
from scoring.files.text.decoding import Text
from scoring.files.text.lines import DELIMITERS, Line, bare_cells, rows_in, split

FORMAT = "recording list"
HEADER = ("recording", "split", "patient", "duration")
# What the recordings are called where nothing divides them.
ONE_SPLIT = "all"


def splits_from_items(items: Iterable[Mapping[str, Any]]) -> dict[str, Recordings]:
    """The splits in a REST answer's `items`, each with `name`, `split`, `patient` and `duration`."""
    keys = ("name", *HEADER[1:])
    rows = [(None, [str(item.get(key) or "") for key in keys]) for item in items]
    return _splits(rows, "recording list", ReadingState(), Numbers())


def splits_from_edfs(files: Iterable[RecordingFile], found: ReadingState) -> dict[str, Recordings]:
    """One split of recordings, from their headers alone. Whatever lies beside them plays no part."""
    state = ReadingState(found.limits)
    rows = []
    for file in files:
        found.check_clock()
        with state.faults_in(file.file):
            # A file of annotations alone has no duration, and is no recording.
            if seconds := file.duration():
                rows.append((None, [file.recording, "", "", repr(seconds)]))
    return _splits(rows, found.name or "EDFs", state, Numbers("."))


def parse_recording_list(file: File, state: ReadingState) -> dict[str, Recordings] | None:
    """The splits of a recording list, or `None` if the file does not begin like one."""
    text = Text(file.data, file.name, state.limits)
    if text.is_binary:
        return None
    lines = (line for first, block in text.blocks() for line in rows_in(block, first))
    try:
        header = next(lines, Line(0, "")).text
        for delimiter in DELIMITERS:
            headings = [cell.lower() for cell in bare_cells(header, delimiter)]
            if {"recording", "duration"} <= set(headings) and not any(map(_is_start, headings)):
                cells = ((n, dict(zip(headings, split(row, delimiter), strict=False))) for n, row in lines)
                rows = [(n, [row.get(name, "") for name in HEADER]) for n, row in cells]
                if sums := [each for each in rows if names_a_sum(each[1][0], as_recording=True)]:
                    rows = [each for each in rows if each not in sums]
                    state.notice(f"Passed over line {sums[0][0]} of {file.name}, which is a row of sums.")
                mark = decimal_mark((row[-1] for _, row in rows), semicolons=delimiter == ";")
                return _splits(rows, file.name, state, Numbers(mark))
    except Unreadable:
        return None
    return None


def _is_start(text: str) -> bool:
    """Whether a heading is that of an event's start, which shows the file to be a reference."""
    return (found := heading(text)) is not None and found.role == "start"


def _splits(
    rows: Iterable[tuple[int | None, list[str]]], file: str, state: ReadingState, numbers: Numbers
) -> dict[str, Recordings]:
    found: dict[str, dict[str, tuple[str, str, float]]] = {}
    for line, (written, split_name, patient, duration) in rows:
        try:
            name, seconds = recording_name(written), numbers.read(duration, "duration")
            if fault := state.limits.duration_fault(name, seconds):
                raise Unreadable(fault)
            entry = (name, patient_name(patient) if patient.strip() else patient_of(name), seconds)
            entries = found.setdefault(shortened(bare(split_name)) or ONE_SPLIT, {})
            if entries.setdefault(name.casefold(), entry) != entry:
                raise Unreadable(f"{quoted(name)} is listed twice, differently. Keep one row.")
        except Unreadable as error:
            state.add_unreadable(error, file, line)
    state.refuse_problems()
    splits = {}
    for split_name, entries in found.items():
        names, patients, durations = zip(*(entries[key] for key in sorted(entries)), strict=True)
        splits[split_name] = Recordings(names, patients, to_ticks(durations))
    return splits


def recordings_listed(listed: Iterable[Listed]) -> Recordings:
    names, patients, seconds = zip(*listed, strict=True)
    return Recordings(names, patients, to_ticks(seconds))


def listed_recordings(splits: Mapping[str, Recordings]) -> tuple[Listed, ...]:
    """The recordings of all splits, as `ReadingOptions` holds them."""
    return tuple(
        Listed(name, patient, ticks / SECOND)
        for each in splits.values()
        for name, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
    )
