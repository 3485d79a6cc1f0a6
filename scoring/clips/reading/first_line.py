"""Decide whether a table's first line is a header or a row, by comparing it with the rows below."""

import re
from enum import Enum, auto
from posixpath import splitext

from scoring.clips.reading.headings import is_usual, names_clips
from scoring.files.text.cells import is_missing, is_number

_DIGITS = re.compile(r"\d+")


class FirstLine(Enum):
    HEADER = auto()
    LIKELY_HEADER = auto()
    LIKELY_ROW = auto()
    ROW = auto()


def judge(cells: list[str], rows: list[list[str]]) -> FirstLine:
    rows = [row for row in rows if len(row) >= len(cells)]
    if _are_default_headings(cells):
        return _judge_default_headings(cells, rows)
    # Where files were joined, the header recurs among the rows.
    rows = [row for row in rows if row[: len(cells)] != cells]
    name_fits, *values_fit = (_fits(cell, [row[at] for row in rows]) for at, cell in enumerate(cells))
    has_number = any(map(is_number, cells[1:]))
    if name_fits and cells[0] != "0":
        return FirstLine.ROW
    is_heading = is_usual(cells[0]) and not any(row[0] and is_usual(row[0]) for row in rows)
    # pandas heads a column without a name with 0.
    if is_heading and (names_clips(cells[0]) or cells[1:2] == ["0"] or not has_number):
        return FirstLine.HEADER
    if False in values_fit:
        return FirstLine.LIKELY_HEADER if name_fits is None and len(cells) == 2 else FirstLine.HEADER
    if has_number or name_fits:
        return FirstLine.LIKELY_ROW if name_fits is False else FirstLine.ROW
    if name_fits is False:
        return FirstLine.LIKELY_HEADER if True in values_fit else FirstLine.HEADER
    return FirstLine.LIKELY_ROW if True in values_fit else FirstLine.LIKELY_HEADER


def _are_default_headings(cells: list[str]) -> bool:
    """Whether cells count the columns, as pandas' `0,1` and `,0` do, and R's `V1,V2`."""
    # pandas calls a lone column 0, also where two frames were joined side by side.
    if set(cells) == {"0"}:
        return True
    counted = cells if cells[0] else cells[1:]
    stem = _DIGITS.sub("", counted[0])
    first = 1 if stem and counted[0] == f"{stem}1" else 0
    return len(cells) > 1 and counted == [f"{stem}{first + at}" for at in range(len(counted))]


def _judge_default_headings(cells: list[str], rows: list[list[str]]) -> FirstLine:
    """`0,1` may also be the clip 0 with the label 1, if the other clips are numbered too."""
    names = [row[0] for row in rows]
    if cells[0] != "0" or "0" in names or not all(map(str.isdigit, names)):
        return FirstLine.HEADER
    goes_on = names[:1] == ["1"] and (cells[-1] == "0" or all(row[1].isdigit() for row in rows))
    return FirstLine.LIKELY_ROW if goes_on else FirstLine.LIKELY_HEADER


def _fits(cell: str, column: list[str]) -> bool | None:
    """Whether a cell is like those below it, or `None` if they show neither."""
    column = [other.casefold() for other in column if not is_missing(other)]
    cell = cell.casefold()
    if not column or is_missing(cell):
        return None
    if all(map(is_number, column)):
        return is_number(cell)
    if _DIGITS.sub("0", cell) in {_DIGITS.sub("0", other) for other in column}:
        return True
    suffixes = {splitext(other)[1] for other in column}
    if "" not in suffixes and len(suffixes) == 1:
        return splitext(cell)[1] in suffixes
    if all(map(_DIGITS.search, column)) and not _DIGITS.search(cell):
        return False
    return None
