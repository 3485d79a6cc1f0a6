"""SeizeIT1's `P_IDnn_rK_a1.tsv`: `#` lines, then rows of `start stop type comment` without a header.

The suffix tells the sets of annotations apart, as annotators. The duration is the EDF's.
"""

import re
from functools import partial
from itertools import product

from scoring.core.problems import Unreadable, counted
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.files.labels import SEIZEIT1_TYPES
from scoring.files.names import bare
from scoring.files.text.cells import Numbers, decimal_mark, is_missing, is_number
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import DELIMITERS, Delimiter, field_of, rows_of, split

FORMAT = "SeizeIT1"
# What is taken for a seizure whose end the annotators could not tell.
UNKNOWN_LENGTH = 30
_SAMPLE = 3
_NAME = re.compile(r"(.+)_(a\d)(?:\.\w+)?", re.IGNORECASE)


def recognise(head: Head, table: Layout | None) -> Read | None:
    if table:
        return None
    subject = next((each.value for each in map(field_of, head.comments) if each.name == "subject"), None)
    is_named = subject is not None and _NAME.fullmatch(head.file) is not None
    if not head.lines:
        return partial(_read, head, subject, None) if is_named else None
    for line, delimiter in product(head.lines[:_SAMPLE], DELIMITERS):
        cells = split(line.text, delimiter)
        is_row = len(cells) > 2 and is_number(cells[0]) and (is_number(cells[1]) or is_missing(cells[1]))
        if is_row and (is_named or bare(cells[2]).casefold() in SEIZEIT1_TYPES):
            return partial(_read, head, subject, delimiter)
    return None


def _read(head: Head, subject: str | None, delimiter: Delimiter, text: Text, intake: Intake) -> None:
    named = _NAME.fullmatch(head.file)
    source = intake.add_source(ReadFile(text.name, FORMAT))
    mention = Mention(recording_name(named[1] if named else head.file), source, None)
    mention.annotator = named[2].lower() if named else ""
    if subject:
        mention.declare_patient(subject)
    times = {cell for line in head.lines for cell in split(line.text, delimiter)[:2]}
    at = intake.add_mention(mention)
    numbers = Numbers(decimal_mark(times, semicolons=delimiter == ";"))
    unended = 0
    for line in rows_of(text, intake):
        # Above the rows, a line without a digit is a title.
        if line == head.lines[0] and not any(map(str.isdigit, line.text)):
            continue
        try:
            if len(cells := split(line.text, delimiter)) < 3:
                raise Unreadable(
                    f"The row has {counted(len(cells), 'column')}. Give the start, stop and type."
                )
            start, has_end = numbers.read(cells[0], "start"), not is_missing(cells[1])
            stop = numbers.read(cells[1], "stop") if has_end else start + UNKNOWN_LENGTH
            meaning = intake.meaning(cells[2], SEIZEIT1_TYPES)
            type = intake.label_type(cells[2], meaning)
            intake.columns.append(at, line.number, start, stop, meaning, type=type)
            unended += not has_end
        except Unreadable as error:
            intake.add_unreadable(error, text.name, line.number)
    if unended:
        intake.notice(
            f"Where a seizure's stop is None, which means unknown, it is taken to last {UNKNOWN_LENGTH} s."
        )
