"""A table with a row a clip gives no times. It is no series, and is refused as what it is."""

from scoring.core.problems import Unreadable
from scoring.events.reading.gathering import Intake
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.events.reading.rows.headings import TIMES, heading
from scoring.events.reading.rows.series_shape import shapes, value_of
from scoring.files.names import bare
from scoring.files.text.cells import date_and_time, is_number
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import DELIMITERS, Delimiter, Line, bare_cells, split

_MESSAGE = (
    "This table has a row for each name and no times, so it looks like a clip task, not like events or a "
    "series. Is it for another challenge? On your own machine, score it with that one's --preset, or with "
    "--rule task=clips."
)


def recognise(head: Head, table: Layout | None) -> Read | None:
    if table or head.quirks.clip_tables_pass_for_series or len(head.lines) < 2:
        return None
    if not any(_are_clips(head.lines, by) for by in DELIMITERS):
        return None
    # In a collection, only what would pass for a series is a fault.
    shape = next(shapes(head), None)
    return _postpone if ("time" not in shape.columns if shape else head.is_alone) else None


def _are_clips(lines: list[Line], delimiter: Delimiter) -> bool:
    """Whether the lines hold distinct names, beside one value or several probabilities."""
    top = bare_cells(lines[0].text, delimiter)
    has_header = not any(map(is_number, top))
    if len(top) < 2 or (len(top) > 2 and not has_header):
        return False
    rows = [split(line.text, delimiter) for line in lines[has_header:]]
    if len(rows) < 2 or any(len(row) != len(top) for row in rows):
        return False
    if has_header and any((found := heading(text)) and found.role in TIMES for text in top):
        return False
    columns = [[bare(cell) for cell in column] for column in zip(*rows, strict=True)]
    values = [[value_of(cell) for cell in column] for column in columns]
    numbers = [[value for value in column if value is not None] for column in values if None not in column]
    # Words after the values are remarks, unless their heading says otherwise.
    last = max((at for at, column in enumerate(values) if None not in column), default=0)
    has_names = any(
        len(set(column)) == len(rows) and not any(is_number(cell) or date_and_time(cell) for cell in column)
        for at, column in enumerate(columns)
        if None in values[at] and (at < last or ((found := heading(top[at])) and found.role == "recording"))
    )
    # A first column may only count the rows.
    numbers = numbers[bool(numbers) and numbers[0] == [*range(len(rows))] and len(numbers) > 1 :]
    are_probabilities = all(0 <= value <= 1 for column in numbers for value in column)
    if not has_header:
        return has_names and len(numbers) == 1 and are_probabilities
    return has_names and (len(numbers) == 1 or (bool(numbers) and are_probabilities))


def _postpone(text: Text, intake: Intake) -> None:
    def refuse() -> None:
        raise Unreadable(_MESSAGE)

    intake.postponed.append((text.name, refuse))
