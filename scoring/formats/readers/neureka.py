"""The Neureka challenge's layouts, which have no header.

    recording start stop [confidence [channels [channel names…]]]
    recording start stop label [confidence]

A number in the fourth column is a confidence. Rows that a spreadsheet has given commas or semicolons
are read alike.
"""

from itertools import takewhile

from scoring.formats.names import bare
from scoring.formats.text.cells import is_missing, is_named_row, is_number
from scoring.formats.text.headings import TIMES, heading
from scoring.formats.text.layout import Layout, Role
from scoring.formats.text.lines import Delimiter, Head, Line, split
from scoring.problems import Unreadable, quoted

FORMAT = "Neureka"
_DETECTION: tuple[Role, ...] = ("recording", "start", "stop", "confidence", "channels")
_LABELLED: tuple[Role, ...] = ("recording", "start", "stop", "label", "confidence", "channels")
_SAMPLE = 30


def recognise(head: Head, _: Layout | None) -> Layout | None:
    """A file that must be annotations is read as rows, to have its faults listed."""
    lines = head.lines[:_SAMPLE]
    delimiter, indent, rows = max(
        (_rows(lines, delimiter) for delimiter in (None, ";", ",", "|", "\t")), key=_fit
    )
    if not head.must_be_read and 2 * len(rows) < len(lines):
        return None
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
    """White space wins a tie, unless it would cut a name, keep a comma in it, or close up an empty cell."""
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
    """Only what can be neither a faulty row nor a header, which might give the columns other meanings."""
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
    roles = [found.role for cell in cells[1:] if (found := heading(cell)) and not found.is_vague]
    if any(role in TIMES for role in roles) or (delimiter and len(cells) >= 3):
        raise Unreadable(
            f"The header {quoted(line.text)} does not name the columns needed. Call them recording, start, "
            "and stop or duration.",
            line.number,
        )
    return True


def _check_one_row(line: Line, cells: list[str]) -> None:
    """Rows written without line ends would pass for one row with many channel names."""
    for at in range(len(_DETECTION), len(cells) - 2):
        is_named = cells[at] == cells[0] or ("_" in cells[at] and not is_number(cells[at]))
        if (is_named or "." in cells[at + 1]) and is_named_row(cells[at : at + 3]):
            raise Unreadable("The line holds more than one row. End each row with a line break.", line.number)
