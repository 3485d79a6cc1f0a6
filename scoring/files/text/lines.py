"""Tell rows from blank lines and comments, and split them into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scoring.events.reading.gathering import Intake
from scoring.files.options import VERSION
from scoring.files.text.cells import is_number
from scoring.files.text.decoding import Text

# `None` is any run of white space.
Delimiter = str | None
DELIMITERS: tuple[Delimiter, ...] = ("\t", ";", ",", "|", None)

# A file with such a name is one recording's annotations, even if it is empty or damaged.
ONE_RECORDING = (".csv_bi", ".tse", ".tse_bi", "_events.tsv")
_HEAD_LINES = 100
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
    """The lines that say something. A quoted cell that holds line breaks keeps its row together."""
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


def rows_of(text: Text, intake: Intake) -> Iterator[Line]:
    """Every line that says something and is no comment, counted against the limit on rows."""
    for first, block in text.blocks():
        lines = [line for line in lines_of(block, first) if not is_comment(line.text)]
        intake.spend("rows", len(lines), text.name)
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


@dataclass(frozen=True)
class Head:
    """The top of a file, from which its format is recognised."""

    file: str
    is_alone: bool
    # Of the reading options.
    version: int
    lines: list[Line]
    comments: list[Line]

    @property
    def is_legacy(self) -> bool:
        return self.version == 1

    @property
    def must_be_read(self) -> bool:
        return self.is_alone or self.file.lower().endswith(ONE_RECORDING)


def head_of(text: Text, file: str, *, alone: bool, legacy: bool = False, version: int = VERSION) -> Head:
    head = Head(file, alone, 1 if legacy else version, [], [])
    for first, block in text.blocks():
        for line in lines_of(block, first):
            if not is_comment(line.text):
                head.lines.append(line)
            elif len(head.comments) < _HEAD_LINES:
                head.comments.append(line)
            if len(head.lines) == _HEAD_LINES:
                return head
    return head
