"""Tell rows from blank lines and comments, and split them into cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from scoring.files.names import bare
from scoring.files.reading_state import ReadingState
from scoring.files.text.cells import is_number
from scoring.files.text.decoding import Text

# `None` is any run of white space.
Delimiter = str | None
DELIMITERS: tuple[Delimiter, ...] = ("\t", ";", ",", "|", None)

_MOST_LINES_IN_A_CELL = 20
# A spreadsheet's empty row, or a rule under a header.
_NO_CONTENT = re.compile(r'[\s,;|"=:+-]*')
# A spreadsheet's error, such as #N/A, #DIV/0! or a cell too narrow to show, starts no comment.
_HASH = r"#(?!N/?[AV]\b|[A-Z/0_]+[!?]|#+[,;\t]\d)"
_COMMENT = re.compile(rf'[\s"]*{_HASH}')
# A row that a spreadsheet kept in one cell.
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"[,;\t]*')
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')
_NOT_LETTERS = re.compile(r"[^a-z]+")
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')


class Line(NamedTuple):
    number: int
    text: str


class Field(NamedTuple):
    """A line of the form `Name: value`. Of the name only the letters are kept, in lower case."""

    line: int
    name: str
    value: str


def is_comment(text: str) -> bool:
    return "#" in text and _COMMENT.match(text) is not None


def lines_of(block: str, first: int) -> Iterator[Line]:
    """A block's lines that say something. A quoted cell that holds line breaks keeps its row together."""
    texts, taken = block.split("\n"), 0
    for at, text in enumerate(texts):
        if at < taken or not text or _NO_CONTENT.fullmatch(text):
            continue
        if '"' in text:
            if text.count('"') % 2 and _OPEN_CELL.search(text) and not is_comment(text):
                taken = at + 1 + _lines_to_close(texts[at + 1 : at + _MOST_LINES_IN_A_CELL])
                text = " ".join(texts[at:taken])
            if whole := _ONE_CELL.fullmatch(text):
                text = whole[1].replace('""', '"')
        yield Line(first + at, text)


def rows_in(block: str, first: int) -> Iterator[Line]:
    """The lines of a block that say something and are no comments."""
    return (line for line in lines_of(block, first) if not is_comment(line.text))


def rows_of(text: Text, state: ReadingState) -> Iterator[Line]:
    """The rows of a whole text, counted against the limit on rows."""
    for first, block in text.blocks():
        lines = list(rows_in(block, first))
        state.spend("rows", len(lines), text.name)
        yield from lines


def field_of(line: Line) -> Field:
    name, _, value = line.text.partition(":")
    return Field(line.number, _NOT_LETTERS.sub("", name.lower()), value.strip(' \t\xa0,;"'))


def _lines_to_close(following: list[str]) -> int:
    for count, text in enumerate(following, 1):
        # A stray quote must not swallow the rows after it.
        if any(sum(map(is_number, split(text.partition('"')[0], by))) > 1 for by in DELIMITERS):
            break
        if text.count('"') % 2:
            return count
    return 0


def split(text: str, delimiter: Delimiter) -> list[str]:
    if " #" in text or "\t#" in text:
        text = re.split(r" # [^,;\t|#]*$" if delimiter else rf"\s{_HASH}", text, maxsplit=1)[0]
    if '"' not in text:
        return text.split(delimiter)
    if delimiter is None:
        return [word or inside.replace('""', '"') for inside, word in _WORD.findall(text)]
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return text.split(delimiter)


def bare_cells(text: str, delimiter: Delimiter) -> list[str]:
    return [bare(cell) for cell in split(text, delimiter)]
