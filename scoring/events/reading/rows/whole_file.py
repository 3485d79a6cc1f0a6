"""Read all the rows of a text by its layout: in bulk where that works, and else row by row."""

from collections.abc import Iterable

from scoring.core.problems import Unreadable
from scoring.events.reading.gathering import Intake
from scoring.events.reading.rows import bulk
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.header_row import with_type_column
from scoring.events.reading.rows.headings import TIMES
from scoring.events.reading.rows.row_by_row import RowReader
from scoring.files.text.cells import Numbers, decimal_mark
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import Line, rows_in, split


def read_rows(text: Text, head: Head, layout: Layout, intake: Intake) -> None:
    if intake.is_reference:
        layout = with_type_column(layout)
    for notice in layout.notices:
        intake.notice(notice)
    known = len(intake.mentions)
    reader = RowReader(intake, text.name, layout, _numbers(text, head, layout), head.file)
    _add_all(text, head, reader)
    if reader.numbers.assumed_minutes:
        intake.notice("Times such as 01:40 were read as minutes and seconds.")
    if text.is_guessed and not all(mention.name.isascii() for mention in intake.mentions[known:]):
        intake.notice(f"The text is not clean UTF-8. Check its names, which were read as {text.encoding}.")


def _numbers(text: Text, head: Head, layout: Layout) -> Numbers:
    if layout.delimiter != ";" and b"," not in text.data:
        return Numbers(".")
    columns = [at for role, at in layout.columns.items() if role in (*TIMES, "confidence")]
    rows = [split(line.text, layout.delimiter) for line in head.lines if line.number > layout.after]
    cells = {row[at] for row in rows for at in columns if at < len(row)}
    return Numbers(decimal_mark(cells, semicolons=layout.delimiter == ";"))


def _add_all(text: Text, head: Head, reader: RowReader) -> None:
    # Most files of a collection are so short that their head is all of them.
    if len(head.lines) < bulk.FEWEST_LINES:
        reader.intake.spend("rows", _add_each(head.lines, reader, text.name), text.name)
        return
    for first, block in text.blocks():
        rows = bulk.add_block(reader, block, first)
        if rows is None:
            rows = _add_each(rows_in(block, first), reader, text.name)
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
