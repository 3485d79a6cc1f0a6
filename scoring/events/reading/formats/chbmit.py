"""CHB-MIT's `chbNN-summary.txt`: a block a recording, with seizure times in seconds from its start.

File Name: chb01_03.edf
File Start Time: 13:43:04
File End Time: 14:43:04
Number of Seizures in File: 1
Seizure Start Time: 2996 seconds
Seizure End Time: 3036 seconds
"""

import re
from collections.abc import Iterator

from scoring.core.problems import Unreadable, counted, quoted
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.files.names import base_name
from scoring.files.text.cells import A_DAY, Numbers, time_of_day
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import Field, field_of, rows_of

FORMAT = "CHB-MIT summary"
_COUNT, _CLOCKS = "numberofseizuresinfile", ("filestarttime", "fileendtime")
_EDGES = ("seizurestarttime", "seizureendtime")
_PATIENT = re.compile(r"(.+)[-_]summary\.", re.IGNORECASE)


def recognise(head: Head, table: Layout | None) -> Read | None:
    names = (field_of(line).name for line in head.lines if ":" in line.text)
    return _read if table is None and _COUNT in names else None


def _read(text: Text, intake: Intake) -> None:
    source = intake.add_source(ReadFile(text.name, FORMAT))
    patient = _PATIENT.match(base_name(text.name))
    for block in _blocks(text, intake):
        with intake.faults_in(text.name, block[0].line):
            mention = Mention(recording_name(block[0].value), source, block[0].line, _duration(block))
            # chb17a_03 and chb17b_63 are both of chb17.
            if patient and mention.name.casefold().startswith(patient[1].casefold()):
                mention.patient = mention.name[: len(patient[1])]
            at = intake.add_mention(mention)
            for line, start, stop in _seizures(block):
                intake.columns.append(at, line, start, stop)


def _blocks(text: Text, intake: Intake) -> Iterator[list[Field]]:
    """Each recording's fields, its file name first. Channel lists, which may come anywhere, are left out."""
    block: list[Field] = []
    for field in map(field_of, rows_of(text, intake)):
        if field.name == "filename":
            yield from [block] if block else []
            block = [field]
        elif block and field.name in (_COUNT, *_CLOCKS, *_EDGES):
            block.append(field)
        elif field.name.startswith("seizure") and field.value:
            raise Unreadable(
                "This line is no 'Seizure Start Time' or 'Seizure End Time' of a 'File Name' above "
                "it. Mend it.",
                field.line,
            )
    yield from [block] if block else []


def _duration(block: list[Field]) -> float | None:
    clocks = {}
    for field in block:
        if field.name in _CLOCKS:
            if (seconds := time_of_day(field.value)) is None:
                raise Unreadable(
                    f"{quoted(field.value)} is no time of day. Write it like 13:43:04.", field.line
                )
            clocks[field.name] = seconds
    return (clocks[_CLOCKS[1]] - clocks[_CLOCKS[0]]) % A_DAY or None if len(clocks) == 2 else None


def _seizures(block: list[Field]) -> Iterator[tuple[int, float, float]]:
    counts = [field.value for field in block if field.name == _COUNT]
    edges = [field for field in block if field.name in _EDGES]
    if len(counts) != 1:
        raise Unreadable(f"{quoted(block[0].value)} needs one line 'Number of Seizures in File'.")
    if tuple(field.name for field in edges) != _EDGES * (len(edges) // 2):
        raise Unreadable(
            f"The seizure times of {quoted(block[0].value)} are not pairs of a start and an end."
        )
    if Numbers().read(counts[0], "number of seizures") != len(edges) // 2:
        raise Unreadable(
            f"The number of seizures in {quoted(block[0].value)} is {quoted(counts[0])}, but times are given "
            f"for {counted(len(edges) // 2, 'seizure')}. Is the file cut short?"
        )
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        yield start.line, _seconds(start, "start"), _seconds(stop, "stop")


def _seconds(field: Field, what: str) -> float:
    try:
        return Numbers().read(field.value, what)
    except Unreadable as error:
        raise Unreadable(str(error), field.line) from None
