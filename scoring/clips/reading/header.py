"""Find where a clip table starts, how its cells are separated, and what its columns are called."""

import re
from itertools import takewhile
from typing import NamedTuple

from scoring.clips.reading.event_signs import LOOKS_LIKE_EVENTS, have_times
from scoring.clips.reading.first_line import FirstLine, judge
from scoring.clips.reading.headings import FIRST_CLIP_WORDS, is_usual, names_clips
from scoring.core.problems import Unreadable, quoted
from scoring.files.release_quirks import Quirks
from scoring.files.text.cells import is_number
from scoring.files.text.header_search import MOST_COLUMNS, Head, uncommented
from scoring.files.text.lines import DELIMITERS, Delimiter, Line, bare_cells

# A comment has a space after the #, or is a field such as `#version=2`.
_HASH_NAME = re.compile(r'[\s"]*#[^\s#,;|"](?![^,;|\t]*(?:=|: ))')
_SEPARATOR = re.compile(r'[\t;,|][\s"]*[^\s;,|"]')


class Header(NamedTuple):
    """A table's headings, which are empty if it has none. `guess` tells the user of what was assumed."""

    cells: list[str]
    delimiter: Delimiter
    # The rows follow this line.
    line: int
    guess: str = ""


def is_row(comment: Line, delimiter: Delimiter, width: int) -> bool:
    """Whether what looks like a comment is a row whose first cell starts with `#`, as in `#7,1`."""
    if not _HASH_NAME.match(comment.text):
        return False
    cells = bare_cells(comment.text, delimiter)
    return len(_trimmed(cells)) <= width <= len(cells)


def find_header(head: Head) -> Header:
    if not head.quirks.no_clip_name_starts_with_hash:
        head = _with_hash_names(head)
    if top := _top_of_one_column(head):
        return _header_at(head, top, ",")
    for _, line, below in head.possible_headers():
        for delimiter in DELIMITERS:
            cells = _trimmed(bare_cells(line.text, delimiter))
            if not 2 <= len(cells) <= MOST_COLUMNS or (delimiter is None and _has_separators(below)):
                continue
            rows = [bare_cells(row.text, delimiter) for row in below]
            is_header = _is_surely_a_header(cells, head.quirks)
            if rows and _is_surely_a_header(rows[0], head.quirks) and not is_header:
                continue
            if 2 * sum(len(_trimmed(row)) <= len(cells) <= len(row) for row in rows) >= len(rows):
                return _header_at(head, line, delimiter)
            if is_header and all(_is_numbered_by_r(row, len(cells), delimiter) for row in rows):
                return Header(["", *cells], delimiter, line.number)
            if is_header and (delimiter or len(rows[0]) > 1):
                return Header(cells, delimiter, line.number)
    raise Unreadable(_why_no_table(head))


def _with_hash_names(head: Head) -> Head:
    """The head, with those comments below its first line that may be rows moved among its lines."""
    top = head.lines[0].number if head.lines else 0
    rows = [each for each in head.comments if each.number > top and _HASH_NAME.match(each.text)]
    rows = [each for each in rows if not head.lines or _is_like(each, head.lines[-1])]
    comments = [each for each in head.comments if each not in rows]
    return head._replace(lines=sorted(head.lines + rows), comments=comments)


def _is_like(line: Line, other: Line) -> bool:
    return bool(_SEPARATOR.search(line.text)) == bool(_SEPARATOR.search(other.text))


def _top_of_one_column(head: Head) -> Line | None:
    """The first line of a list, if the text is one. Its names may hold spaces if a heading shows it to be."""
    if not head.lines or head.quirks.clip_names_come_first:
        return None
    words = (line for _, line, _ in head.possible_headers() if line.text.strip().isidentifier())
    heading = next((line for line in words if names_clips(line.text)), None)
    top = heading or head.lines[0]
    texts = [line.text for line in head.lines if line >= top]
    if any(map(_SEPARATOR.search, texts)):
        return None
    return top if heading or all(len(text.split()) == 1 for text in texts[1:] or texts) else None


def _header_at(head: Head, first: Line, delimiter: Delimiter) -> Header:
    """The header of a table that starts at this line, which may be its first row."""
    cells = _trimmed(bare_cells(first.text, delimiter)) or [""]
    if head.quirks.only_words_head_a_clip_table:
        is_header = _is_surely_a_header(cells, head.quirks) or not any(map(is_number, cells[1:]))
        verdict = FirstLine.HEADER if is_header else FirstLine.ROW
    else:
        others = [line for line in head.lines if line > first] or _hash_rows_above(head, first, delimiter)
        verdict = judge(cells, [bare_cells(line.text, delimiter) for line in others])
    shown = f"Line {first.number}, {quoted(first.text)}, was taken for"
    if verdict is FirstLine.HEADER:
        return Header(cells, delimiter, first.number)
    if verdict is FirstLine.LIKELY_HEADER:
        guess = f"{shown} a header. If it is a clip's row, add a header above it."
        return Header(cells, delimiter, first.number, guess)
    header = _above_rows(head, first, delimiter, len(cells))
    if verdict is FirstLine.ROW or any(header.cells):
        return header
    return header._replace(guess=f"{shown} a clip's row. If it is a header, call the names' column 'clip'.")


def _above_rows(head: Head, first: Line, delimiter: Delimiter, width: int) -> Header:
    """The header of rows that have no header line: the comment above them, or else empty headings."""
    rows = [bare_cells(line.text, delimiter) for line in head.lines if line >= first]
    titles = [] if head.quirks.only_words_head_a_clip_table else [each for each in head.lines if each < first]
    # A first row that has no value is as narrow as a title.
    for title in reversed(titles):
        cells = bare_cells(title.text, delimiter)
        if len(cells) != width or judge(cells, rows) is not FirstLine.ROW:
            break
        first = title
    for comment in _hash_rows_above(head, first, delimiter):
        if judge(bare_cells(comment.text, delimiter), rows) is FirstLine.HEADER:
            break
        first = comment
    for comment in head.comments_above(first)[:1]:
        if len(cells := bare_cells(uncommented(comment).text, delimiter)) == width:
            return Header(cells, delimiter, first.number - 1)
    if width <= 2:
        return Header([""] * width, delimiter, first.number - 1)
    if have_times(rows):
        raise Unreadable(LOOKS_LIKE_EVENTS)
    raise Unreadable("Several columns need a header. Name them in a line above this one.", first.number)


def _hash_rows_above(head: Head, first: Line, delimiter: Delimiter) -> list[Line]:
    """The comments just above a line that may be rows like it, the nearest first."""
    if head.quirks.no_clip_name_starts_with_hash:
        return []
    width = len(_trimmed(bare_cells(first.text, delimiter)))
    return list(takewhile(lambda comment: is_row(comment, delimiter, width), head.comments_above(first)))


def _is_surely_a_header(cells: list[str], quirks: Quirks) -> bool:
    """Whether cells are a header whatever stands below them, as the first is a usual heading."""
    if len(cells) < 2 or not cells[1] or (not cells[0] and any(map(is_number, cells))):
        return False
    if FIRST_CLIP_WORDS.fullmatch(cells[0].casefold()):
        return True
    return not quirks.only_words_head_a_clip_table and is_usual(cells[0]) and not any(map(is_number, cells))


def _is_numbered_by_r(row: list[str], width: int, delimiter: Delimiter) -> bool:
    """R gives its row numbers no heading. Between commas, a spare number may be the decimals of a value."""
    return len(row) == width + 1 and row[0].isdigit() and not (delimiter == "," and is_number(row[1]))


def _why_no_table(head: Head) -> str:
    for delimiter in DELIMITERS:
        rows = [_trimmed(bare_cells(line.text, delimiter)) for line in head.lines]
        if rows and (width := len(rows[-1])) > MOST_COLUMNS:
            return (
                f"The table has {width:,} columns, and the limit is {MOST_COLUMNS}. Give a row for each "
                "clip, with only its name and its labels or answers."
            )
        if have_times(rows):
            return LOOKS_LIKE_EVENTS
    return "No table was found. Give a header, then a row for each clip with its name and its value."


def _has_separators(rows: list[Line]) -> bool:
    return bool(rows) and all(re.search(r"[,;] ", row.text) for row in rows)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]
