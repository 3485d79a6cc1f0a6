"""Read one text file: recognise its format from its top, then take its rows."""

import re

from scoring.formats.intake import Mention, Reading, Source
from scoring.formats.names import recording_name
from scoring.formats.readers import bids, neureka, table
from scoring.formats.readers import tusz_csv as tusz
from scoring.formats.readers import tusz_tse as tse
from scoring.formats.text import bulk
from scoring.formats.text.cells import Numbers, decimal_mark
from scoring.formats.text.decoding import SPARE_LINES, Text, most_lines
from scoring.formats.text.headings import TIMES
from scoring.formats.text.layout import Layout
from scoring.formats.text.lines import Head, head_of, is_comment, lines_of, split
from scoring.formats.text.row_by_row import Body
from scoring.formats.wording import Unreadable

# A file with such a name is one recording's annotations, even if it is empty or damaged.
ONE_RECORDING = (".csv_bi", ".tse", ".tse_bi", "_events.tsv")
_ROW_START = re.compile(r"\n[^\n#]")


def read_text(text: Text, file: str, reading: Reading, *, alone: bool) -> bool:
    """Whether the text is an annotation file. One given `alone` is, or else is refused."""
    _count_lines(text, reading)
    head = head_of(text, file)
    is_one_recording = file.lower().endswith(ONE_RECORDING)
    if not head.lines and not tusz.without_header(head):
        source = reading.add_source(Source(text.name, ""))
        if is_one_recording:
            reading.add_mention(Mention(recording_name(file), source, None))
        return True
    layout = _recognise(head, alone=alone, must_read=alone or is_one_recording)
    if layout is None:
        return False
    for notice in layout.notices:
        reading.notice(notice)
    known = len(reading.mentions)
    body = Body(reading, text.name, layout, _numbers(head, layout), file)
    _read_rows(text, body)
    if body.numbers.assumed_minutes:
        reading.notice("Times such as 01:40 were read as minutes and seconds.")
    if text.is_guessed and not all(mention.name.isascii() for mention in reading.mentions[known:]):
        reading.notice(f"The text is not clean UTF-8. Check its names, which were read as {text.encoding}.")
    return True


def _recognise(head: Head, *, alone: bool, must_read: bool) -> Layout | None:
    if headed := table.recognise(head):
        return (
            tusz.recognise(head, headed, alone=alone)
            or bids.recognise(head, headed)
            or table.explained(headed)
        )
    if headless := tusz.without_header(head):
        return tusz.recognise(head, headless, alone=alone)
    return tse.recognise(head) or neureka.recognise(head, alone=must_read)


def _count_lines(text: Text, reading: Reading) -> None:
    """Refuse too many rows before any time goes into reading them."""
    lines = max(text.data.count(b"\n"), text.data.count(b"\r") if b"\r" in text.data else 0)
    reading.lines += lines
    if reading.lines > most_lines(reading.limits):
        raise reading.limits.refusal("rows", text.name)
    if lines > (room := reading.left("rows") + SPARE_LINES):
        for _, block in text.blocks():
            room -= len(_ROW_START.findall(block))
            if room < 0:
                raise reading.limits.refusal("rows", text.name)


def _numbers(head: Head, layout: Layout) -> Numbers:
    columns = [at for role, at in layout.columns.items() if role in (*TIMES, "confidence")]
    rows = [split(line.text, layout.delimiter) for line in head.lines if line.number > layout.after]
    cells = {row[at] for row in rows for at in columns if at < len(row)}
    return Numbers(decimal_mark(cells, semicolons=layout.delimiter == ";"))


def _read_rows(text: Text, body: Body) -> None:
    reading, layout = body.reading, body.layout
    for first, block in text.blocks():
        rows = bulk.add_block(body, block, first)
        if rows is None:
            rows = 0
            for line in lines_of(block, first):
                if line.number <= layout.after or is_comment(line.text):
                    continue
                rows += 1
                try:
                    body.add(line.number, split(line.text, layout.delimiter))
                except Unreadable as error:
                    reading.add_unreadable(error, text.name, line.number)
        reading.spend("rows", rows, text.name)
