"""The Neureka challenge's layouts, which have no header.

    recording start stop [confidence [channels [channel names…]]]
    recording start stop label [confidence]

A number in the fourth column is a confidence. Rows that a spreadsheet has given commas or semicolons
are read alike.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from scoring.core.problems import Unreadable, listed, quoted
from scoring.events.reading.rows.column_roles import Layout, Role
from scoring.events.reading.rows.headings import TIMES, heading
from scoring.files.file_kinds import ONE_RECORDING
from scoring.files.names import bare
from scoring.files.text.cells import Numbers, is_missing, is_named_row, is_number
from scoring.files.text.header_search import Head
from scoring.files.text.lines import DELIMITERS, Delimiter, Line, split

FORMAT = "Neureka"
_DETECTION: tuple[Role, ...] = ("recording", "start", "stop", "confidence", "channels")
_LABELLED: tuple[Role, ...] = ("recording", "start", "stop", "label", "confidence", "channels")
_SAMPLE = 30
_WHAT_IS_READ = "Give rows of recording, start and stop, or put a header above the columns."


def recognise(head: Head, _: Layout | None) -> Layout | None:
    """The layout of rows without a header. A file that must be annotations gets one despite faulty rows."""
    lines = head.lines[:_SAMPLE]
    if not lines:
        return None
    delimiter, indent, rows = max(
        (_rows(lines, delimiter) for delimiter in (None, ";", ",", "|", "\t")), key=_fit
    )
    must_be_read = head.is_alone or head.file.lower().endswith(ONE_RECORDING)
    if not must_be_read and 2 * len(rows) < len(lines):
        return None
    if not head.quirks.any_lines_pass_for_neureka:
        _check_not_counted(lines, delimiter if rows else None)
        if 2 * len(rows) < len(lines):
            delimiter = _of_faulty_rows(head, [delimiter] if rows else DELIMITERS[::-1])
    for line, cells in rows.items():
        _check_one_row(line, cells)
    fourth = [cells[3] for cells in rows.values() if len(cells) > 3 and not is_missing(cells[3])]
    labelled = 2 * sum(map(is_number, fourth)) < len(fourth)
    titles = list(takewhile(lambda line: _is_title(line, delimiter, rows), lines)) if rows else []
    return Layout(
        FORMAT,
        {role: at for at, role in enumerate(_LABELLED if labelled else _DETECTION, indent)},
        delimiter,
        after=titles[-1].number if titles else 0,
        spans=labelled,
        notices=tuple(f"Took line {line.number}, {quoted(line.text)}, for a title." for line in titles),
    )


def _rows(lines: list[Line], delimiter: Delimiter) -> tuple[Delimiter, int, dict[Line, list[str]]]:
    """The lines that are rows under this delimiter, and how many empty columns they begin with."""
    table = {line: split(line.text, delimiter) for line in lines}
    indent = min((len(list(takewhile(lambda cell: not cell, cells))) for cells in table.values()), default=0)
    return (
        delimiter,
        indent,
        {line: cells[indent:] for line, cells in table.items() if is_named_row(cells[indent:])},
    )


def _fit(candidate: tuple[Delimiter, int, dict[Line, list[str]]]) -> tuple[int, bool]:
    """A delimiter's merit. White space wins ties unless it cuts a name, keeps a comma or loses a cell."""
    delimiter, _, rows = candidate
    if not rows:
        return 0, False
    names = [cells[0].split() for cells in rows.values()]
    if delimiter == "\t":
        has_spaces = any(len(words) > 1 for words in names) and not any(map(is_named_row, names))
        lacks_confidence = any(
            cells[3:4] == [""] and cells[-1].isdigit() and len(cells) == 5 for cells in rows.values()
        )
        return len(rows), has_spaces or lacks_confidence
    return len(rows), delimiter is not None and not any(len(words) > 1 for words in names)


def _is_title(line: Line, delimiter: Delimiter, rows: dict[Line, list[str]]) -> bool:
    """Whether a line is a title: no faulty row, and no header, which might give columns other meanings."""
    cells = [cell for cell in split(line.text, delimiter) if cell.strip()]
    if line in rows or not cells:
        return False
    first = bare(cells[0])
    if any(map(is_number, cells[1:3])) or any(first == bare(row[0]) for row in rows.values()):
        return False
    if " " not in first and any(map(str.isdigit, first)):
        return False
    if sum(map(is_number, line.text.split()[1:3])) == 2:
        return False
    _check_not_a_header(line, cells, delimiter)
    return True


def _check_not_a_header(line: Line, cells: list[str], delimiter: Delimiter) -> None:
    roles = [found.role for cell in cells[1:] if (found := heading(cell)) and not found.is_vague]
    if any(role in TIMES for role in roles) or (delimiter and len(cells) >= 3):
        unknown = [cell for cell in cells if cell.strip() and not heading(bare(cell))]
        cause = f" Not recognised: {listed(unknown)}." if unknown else ""
        raise Unreadable(
            f"The header {quoted(line.text)} does not name the columns needed.{cause} Call them recording, "
            "start, and stop or duration.",
            line.number,
        )


def _check_one_row(line: Line, cells: list[str]) -> None:
    """Refuse rows without line ends, which would pass for one row with many channel names."""
    for at in range(len(_DETECTION), len(cells) - 2):
        is_named = cells[at] == cells[0] or ("_" in cells[at] and not is_number(cells[at]))
        if (is_named or "." in cells[at + 1]) and is_named_row(cells[at : at + 3]):
            if all(map(is_number, cells)):
                message = f"The format is not recognised: the line is {len(cells):,} numbers. {_WHAT_IS_READ}"
                raise Unreadable(message, line.number)
            if cells[at] != cells[0] and is_number(cells[at]):
                message = (
                    f"The row has {len(cells):,} columns, with numbers where channel names belong. "
                    f"{_WHAT_IS_READ}"
                )
                raise Unreadable(message, line.number)
            raise Unreadable("The line holds more than one row. End each row with a line break.", line.number)


def _of_faulty_rows(head: Head, delimiters: Sequence[Delimiter]) -> Delimiter:
    """The delimiter under which the lines at least try to be rows. If there is none, the file is refused."""

    tables = {
        by: [[cell for cell in split(line.text, by) if cell] for line in head.lines] for by in delimiters
    }
    best = max(tables, key=lambda by: sum(map(_tries_to_be_a_row, tables[by])))
    table, tries = tables[best], list(map(_tries_to_be_a_row, tables[best]))
    # Either many lines try, from the first on or with some success, or rows follow a long title.
    many_try = 3 * sum(tries) >= len(table) and (tries[0] or any(map(is_named_row, table)))
    if many_try or (is_named_row(table[-1]) and sum(tries) * _SAMPLE > len(table)):
        return best
    for delimiter in DELIMITERS:
        cells = split(head.lines[0].text, delimiter)
        if any((found := heading(cell)) and found.role in TIMES and not found.is_vague for cell in cells):
            _check_not_a_header(head.lines[0], ["", *cells], delimiter)
    raise Unreadable(f"The format is not recognised. {_WHAT_IS_READ}", head.lines[0].number)


def _tries_to_be_a_row(cells: list[str]) -> bool:
    is_short = 1 < len(cells) <= len(_LABELLED)
    return is_named_row(cells) or (is_short and not is_number(cells[0]) and any(map(is_number, cells[1:3])))


def _check_not_counted(lines: list[Line], delimiter: Delimiter) -> None:
    """Refuse rows of `name,count,start,stop,…`, whose count would be read as the start."""
    table = [split(line.text, delimiter) for line in lines]
    rows_of = Counter(cells[0] for cells in table if cells)
    so_far: Counter[str] = Counter()
    fitting = with_pairs = 0
    for name, count, *cells in (cells for cells in table if len(cells) > 1):
        so_far[name] += 1
        while cells and (is_missing(cells[-1]) or cells[-1] in ("0", "0.0")):
            cells.pop()
        try:
            number, *times = (Numbers(".").read(cell, "start") for cell in (count, *cells))
        except Unreadable:
            continue
        # A row a seizure may repeat the count, or number the seizures.
        fits = len(times) == 2 * number or (len(times) == 2 and number in (rows_of[name], so_far[name]))
        if (
            fits
            and number.is_integer()
            and all(start < stop for start, stop in zip(times[::2], times[1::2], strict=True))
        ):
            fitting, with_pairs = fitting + 1, with_pairs + bool(times)
    if with_pairs and 2 * fitting > len(lines):
        raise Unreadable(
            "The rows look like a name, a count of seizures, and their starts and stops. Write a row a "
            "seizure under the header recording,start,stop, or recording,start,stop,confidence if "
            "that is meant."
        )
