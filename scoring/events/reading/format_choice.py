"""A file a format. To add one, write its module and name it in `TEXT_FORMATS` or `BINARY_FORMATS`.

A text format has `recognise(head, table)`, which is given the top of a file and the layout under its header,
if it has one. It answers with the `Layout` of the rows, a function that reads them, or `None`.
A binary format has `SUFFIXES`, a `SIGNATURE` for files of other names, and `read(member, intake)`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from scoring.core.problems import Unreadable
from scoring.events.reading.formats import (
    chbmit,
    clip_table,
    edf,
    edfbrowser,
    matlab,
    neureka,
    npy,
    seizeit1,
    series_table,
    siena,
    start_stop,
    table,
    tusz_csv,
    tusz_tse,
)
from scoring.events.reading.formats import recording_summary as summaries
from scoring.events.reading.formats import unsupported as not_read
from scoring.events.reading.gathering import Intake, Mention, RecordingFile, Source
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows import bulk
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.header_row import headed_layout, with_other_columns
from scoring.events.reading.rows.headings import TIMES
from scoring.events.reading.rows.row_by_row import RowReader
from scoring.files.eeg import bids_folders as bids
from scoring.files.text.cells import Numbers, clock_text, decimal_mark
from scoring.files.text.decoding import SPARE_LINES, Text, most_lines
from scoring.files.text.lines import ONE_RECORDING, Head, Line, head_of, is_comment, lines_of, split

# The first to answer wins.
TEXT_FORMATS = (
    *(not_read, tusz_csv, bids, edfbrowser, table, chbmit, siena, seizeit1, tusz_tse),
    *(clip_table, start_stop, series_table, neureka),
)
BINARY_FORMATS = (edf, summaries, npy, matlab, not_read)
# Beside a team's detections, these are the truth and no detections.
_DATA_SETS = (chbmit, siena, seizeit1)
_LEGACY_FORMATS = (tusz_csv, bids, table, tusz_tse, neureka)
_ROW_START = re.compile(r"\n[^\n#]")


def read_text(text: Text, file: str, intake: Intake, *, alone: bool) -> bool:
    """Whether the text is an annotation file. One given `alone` is, or else is refused."""
    if intake.read_table:
        intake.read_table(text)
        return True
    _count_lines(text, intake)
    head = head_of(text, file, alone=alone, version=intake.options.version)
    headed = headed_layout(head)
    if headed and not head.is_legacy:
        headed = with_other_columns(headed, head)
    formats = _LEGACY_FORMATS if head.is_legacy else TEXT_FORMATS
    answers = ((each, each.recognise(head, headed)) for each in formats)
    format, found = next(((each, answer) for each, answer in answers if answer), (None, None))
    if isinstance(found, Layout) and found.needs_start:
        intake.awaiting_files.append((text.name, partial(_read_by_the_clock, text, head, found, intake)))
    elif isinstance(found, Layout) and format is start_stop:
        # Beside other rows or series, two columns of numbers may be anything.
        intake.postponed_truth.append((text.name, partial(_read_layout, text, head, found, intake)))
    elif isinstance(found, Layout):
        _read_layout(text, head, found, intake)
    elif found and format in _DATA_SETS and not intake.is_reference:
        intake.postponed_truth.append((text.name, partial(found, text, intake)))
    elif found:
        found(text, intake)
    elif not head.lines:
        source = intake.add_source(Source(text.name, ""))
        if file.lower().endswith(ONE_RECORDING):
            intake.add_mention(Mention(intake.recording_name(file), source, None))
    return bool(found or not head.lines)


def _read_layout(text: Text, head: Head, layout: Layout, intake: Intake) -> None:
    for notice in layout.notices:
        intake.notice(notice)
    known = len(intake.mentions)
    reader = RowReader(intake, text.name, layout, _numbers(text, head, layout), head.file)
    _read_rows(text, head, reader)
    if reader.numbers.assumed_minutes:
        intake.notice("Times such as 01:40 were read as minutes and seconds.")
    if text.is_guessed and not all(mention.name.isascii() for mention in intake.mentions[known:]):
        intake.notice(f"The text is not clean UTF-8. Check its names, which were read as {text.encoding}.")


def _read_by_the_clock(
    text: Text, head: Head, layout: Layout, intake: Intake, files: Mapping[str, RecordingFile]
) -> None:
    name = recording_name(layout.recording or head.file)
    file = files.get(name.casefold())
    if not file or (start := file.start()) is None:
        raise Unreadable(
            f"The onsets are by the clock, and no {name}.edf beside this file says when the recording "
            "started. Give the folder with both, or export the onsets as seconds from the start."
        )
    _read_layout(text, head, replace(layout, start=clock_text(start), duration=file.duration()), intake)


def _count_lines(text: Text, intake: Intake) -> None:
    """Refuse too many rows before any time goes into reading them."""
    lines = max(text.data.count(b"\n"), text.data.count(b"\r") if b"\r" in text.data else 0)
    intake.lines += lines
    if intake.lines > most_lines(intake.limits):
        raise intake.limits.refusal("rows", text.name)
    if lines > (room := intake.left("rows") + SPARE_LINES):
        for _, block in text.blocks():
            room -= len(_ROW_START.findall(block))
            if room < 0:
                raise intake.limits.refusal("rows", text.name)


def _numbers(text: Text, head: Head, layout: Layout) -> Numbers:
    if layout.delimiter != ";" and b"," not in text.data:
        return Numbers(".")
    columns = [at for role, at in layout.columns.items() if role in (*TIMES, "confidence")]
    rows = [split(line.text, layout.delimiter) for line in head.lines if line.number > layout.after]
    cells = {row[at] for row in rows for at in columns if at < len(row)}
    return Numbers(decimal_mark(cells, semicolons=layout.delimiter == ";"))


def _read_rows(text: Text, head: Head, reader: RowReader) -> None:
    # Most files of a collection are so short that their head is all of them.
    if len(head.lines) < bulk.FEWEST_LINES:
        reader.intake.spend("rows", _add_each(head.lines, reader, text.name), text.name)
        return
    for first, block in text.blocks():
        rows = bulk.add_block(reader, block, first)
        if rows is None:
            rows = _add_each(
                (line for line in lines_of(block, first) if not is_comment(line.text)), reader, text.name
            )
        reader.intake.spend("rows", rows, text.name)


def _add_each(lines: Iterable[Line], reader: RowReader, file: str) -> int:
    rows, layout = 0, reader.layout
    for line in lines:
        if line.number > layout.after:
            rows += 1
            try:
                reader.add(line.number, split(line.text, layout.delimiter))
            except Unreadable as error:
                reader.intake.add_unreadable(error, file, line.number)
    return rows
