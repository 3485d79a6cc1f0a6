"""The top of a text, and the lines in it that may be a table's header. Each task judges them for itself."""

from collections.abc import Iterator
from typing import NamedTuple

from scoring.files.release_quirks import Quirks
from scoring.files.text.decoding import Text
from scoring.files.text.lines import Line, is_comment, lines_of

_HEAD_LINES = 100
_MOST_TITLE_LINES = 30
MOST_COLUMNS = 500


class Head(NamedTuple):
    """The top of a file, from which its format is recognised."""

    file: str
    is_alone: bool
    quirks: Quirks
    lines: list[Line]
    comments: list[Line]

    def possible_headers(self) -> Iterator[tuple[list[Line], Line, list[Line]]]:
        """Each line that may be the header, between the titles above it and the rows below it."""
        for at, line in enumerate(self.lines[:_MOST_TITLE_LINES]):
            yield self.lines[:at], line, self.lines[at + 1 :]

    def comments_above(self, row: Line) -> list[Line]:
        """The comments that may be a row's header, as `numpy.savetxt` writes it, the nearest first."""
        return [comment for comment in reversed(self.comments) if comment.number < row.number]


def uncommented(comment: Line) -> Line:
    return Line(comment.number, comment.text.lstrip("# \t"))


def head_of(text: Text, file: str, quirks: Quirks, *, alone: bool) -> Head:
    head = Head(file, alone, quirks, [], [])
    for first, block in text.blocks():
        for line in lines_of(block, first):
            if not is_comment(line.text):
                head.lines.append(line)
            elif len(head.comments) < _HEAD_LINES:
                head.comments.append(line)
            if len(head.lines) == _HEAD_LINES:
                return head
    return head
