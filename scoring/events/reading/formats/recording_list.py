"""A challenge's published recordings: all that is needed to check a hypothesis, and no labels."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from scoring.core.problems import Unreadable, quoted, shortened
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import to_ticks
from scoring.events.reading.gathering import Intake, RecordingFile
from scoring.events.reading.recording_names import bare, patient_name, patient_of, recording_name
from scoring.events.reading.rows.headings import heading
from scoring.events.reading.rows.total_rows import names_a_sum
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.text.cells import Numbers, decimal_mark
from scoring.files.text.decoding import Text
from scoring.files.text.lines import DELIMITERS, Line, is_comment, lines_of, split

FORMAT = "recording list"
HEADER = ("recording", "split", "patient", "duration")
# What the recordings are called where nothing divides them.
ONE_SPLIT = "all"


def splits_from_items(items: Iterable[Mapping[str, Any]]) -> dict[str, Recordings]:
    """From the `items` of the REST answer, each with `name`, `split`, `patient` and `duration`."""
    keys = ("name", *HEADER[1:])
    rows = [(None, [str(item.get(key) or "") for key in keys]) for item in items]
    return _splits(rows, "recording list", Intake(), Numbers())


def splits_from_edfs(files: Iterable[RecordingFile], found: Intake) -> dict[str, Recordings]:
    """From the headers alone. Whatever else was found beside them plays no part."""
    intake, rows = Intake(found.limits), []
    for file in files:
        found.check_clock()
        with intake.faults_in(file.file):
            # A file of annotations alone has no duration, and is no recording.
            if seconds := file.duration():
                rows.append((None, [file.recording, "", "", repr(seconds)]))
    return _splits(rows, found.name or "EDFs", intake, Numbers("."))


def parse_recording_list(
    data: bytes,
    filename: str,
    *,
    limits: Limits = DEFAULT_LIMITS,
    notify: Callable[[str], None] = lambda notice: None,
) -> dict[str, Recordings] | None:
    """The splits of a recording list, or `None` if the file does not begin like one."""
    text = Text(data, filename, limits)
    if text.is_binary:
        return None
    lines = (
        line for first, block in text.blocks() for line in lines_of(block, first) if not is_comment(line.text)
    )
    try:
        header = next(lines, Line(0, "")).text
        for delimiter in DELIMITERS:
            headings = [bare(cell).lower() for cell in split(header, delimiter)]
            if {"recording", "duration"} <= set(headings) and not any(map(_is_start, headings)):
                cells = ((n, dict(zip(headings, split(row, delimiter), strict=False))) for n, row in lines)
                rows = [(n, [row.get(name, "") for name in HEADER]) for n, row in cells]
                if sums := [each for each in rows if names_a_sum(each[1][0], as_recording=True)]:
                    rows = [each for each in rows if each not in sums]
                    notify(f"Passed over line {sums[0][0]} of {filename}, which is a row of sums.")
                mark = decimal_mark((row[-1] for _, row in rows), semicolons=delimiter == ";")
                return _splits(rows, filename, Intake(limits), Numbers(mark))
    except Unreadable:
        return None
    return None


def _is_start(text: str) -> bool:
    """Events have one, so the file is a reference."""
    return (found := heading(text)) is not None and found.role == "start"


def _splits(
    rows: Iterable[tuple[int | None, list[str]]], file: str, intake: Intake, numbers: Numbers
) -> dict[str, Recordings]:
    found: dict[str, dict[str, tuple[str, str, float]]] = {}
    for line, (written, split_name, patient, duration) in rows:
        try:
            name, seconds = recording_name(written), numbers.read(duration, "duration")
            if fault := intake.limits.duration_fault(name, seconds):
                raise Unreadable(fault)
            entry = (name, patient_name(patient) if patient.strip() else patient_of(name), seconds)
            entries = found.setdefault(shortened(bare(split_name)) or ONE_SPLIT, {})
            if entries.setdefault(name.casefold(), entry) != entry:
                raise Unreadable(f"{quoted(name)} is listed twice, differently. Keep one row.")
        except Unreadable as error:
            intake.add_unreadable(error, file, line)
    intake.refuse_problems()
    splits = {}
    for split_name, entries in found.items():
        names, patients, durations = zip(*(entries[key] for key in sorted(entries)), strict=True)
        splits[split_name] = Recordings(names, patients, to_ticks(durations))
    return splits
