"""A text with a row a clip, as columns of cells. `scoring.files` has unpacked and decoded it."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scoring.clips.model.name_order import Texts, encoded
from scoring.core.arrays import Bools, Ints
from scoring.core.problems import Unreadable, counted, quoted
from scoring.files.names import LONGEST_NAME
from scoring.files.reading_state import ReadingState
from scoring.files.text.cells import Numbers, decimal_mark, is_number
from scoring.files.text.columns import is_plainly_quoted
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import MOST_COLUMNS, Head, head_of, uncommented
from scoring.files.text.lines import DELIMITERS, Delimiter, Line, bare_cells, rows_in

_NAMES_A_CLIP = re.compile(r"(?:clip|file|image|eeg|video|segment|epoch|sample)?[\s_.-]*(?:id|name|path)?")
_ROW_NUMBERS = ("", "#", "no.", "index", "unnamed: 0")
# Comments, rules, and a spreadsheet's marks for text.
_NEEDS_A_CLOSER_LOOK = ("#", "'", "=", "\n-", "\n:")


@dataclass(frozen=True, eq=False)
class Grid:
    """A table's cells by column, the names first. `lines` has each row's line; `numbers` reads numbers."""

    file: str
    headings: list[str]
    columns: list[Texts]
    lines: Ints
    numbers: Numbers


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    delimiter: Delimiter
    # The rows follow this line.
    line: int


def read_grid(text: Text, state: ReadingState) -> Grid:
    head = head_of(text, text.name, state.quirks, alone=True)
    header = _find_header(head)
    if (titles := sum(line.number <= header.line for line in head.lines) - any(header.cells)) > 0:
        state.notice(f"Passed over {counted(titles, 'line')} above the table.")
    parts = []
    for first, block in text.blocks():
        if (skipped := header.line + 1 - first) > 0:
            first, block = header.line + 1, "".join(block.split("\n", skipped)[skipped:])
        parts.append(_plain_rows(block, first, header) or _any_rows(block, first, header, text.name, state))
        state.spend("rows", len(parts[-1][0]), text.name)
        # Each column will be as wide as its longest cell.
        widths = np.max([[cells.itemsize for cells in columns] for _, columns in parts], axis=0)
        if widths.sum() * sum(len(lines) for lines, _ in parts) > state.limits.unpacked_bytes:
            raise state.limits.refusal("unpacked_bytes", text.name)
    lines = np.concatenate([lines for lines, _ in parts])
    columns = [np.concatenate(cells) for cells in zip(*(columns for _, columns in parts), strict=True)]
    if (repeats := _repeated_headers(columns, header.cells)).any():
        lines, columns = lines[~repeats], [cells[~repeats] for cells in columns]
    state.refuse_problems()
    if not len(lines):
        raise Unreadable("The table has no rows. Give a row for each clip.")
    kept = [at for at, cells in enumerate(columns) if header.cells[at] or (cells != b"").any()]
    if len(kept) > 2 and _numbers_the_rows(
        header.cells[kept[0]], columns[kept[0]], header.cells[kept[1]], columns[kept[1]]
    ):
        del kept[0]
    if len(kept) < 2:
        raise Unreadable("The table has only one column. Give each clip's name and its value.")
    sample = [cell.decode() for at in kept[1:] for cell in columns[at][:100].tolist()]
    numbers = Numbers(decimal_mark(sample, semicolons=header.delimiter == ";"))
    return Grid(text.name, [header.cells[at] for at in kept], [columns[at] for at in kept], lines, numbers)


def _find_header(head: Head) -> _Header:
    for _, line, below in head.possible_headers():
        for delimiter in DELIMITERS:
            cells = _trimmed(bare_cells(line.text, delimiter))
            if not 2 <= len(cells) <= MOST_COLUMNS or (delimiter is None and _has_separators(below)):
                continue
            rows = [bare_cells(row.text, delimiter) for row in below]
            if rows and _is_header(rows[0]) and not _is_header(cells):
                continue
            if 2 * sum(len(_trimmed(row)) <= len(cells) <= len(row) for row in rows) >= len(rows):
                if _is_header(cells) or not any(map(is_number, cells[1:])):
                    return _Header(cells, delimiter, line.number)
                return _without_header(head, line, len(cells), delimiter)
            # R gives its row numbers no heading.
            if _is_header(cells) and all(
                len(row) == len(cells) + 1 and row[0].isdigit() and not is_number(row[1]) for row in rows
            ):
                return _Header(["", *cells], delimiter, line.number)
            if _is_header(cells) and (delimiter or len(rows[0]) > 1):
                return _Header(cells, delimiter, line.number)
    raise Unreadable(
        "No table was found. Give a header, then a row for each clip with its name and its value."
    )


def _without_header(head: Head, first: Line, width: int, delimiter: Delimiter) -> _Header:
    """The header of rows that have no header line: the comment above them, or else empty headings."""
    for comment in head.comments_above(first)[:1]:
        if len(cells := bare_cells(uncommented(comment).text, delimiter)) == width:
            return _Header(cells, delimiter, first.number - 1)
    if width > 2:
        raise Unreadable("Several columns need a header. Name them in a line above this one.", first.number)
    return _Header(["", ""], delimiter, first.number - 1)


def _is_header(cells: list[str]) -> bool:
    """Whether cells are a header beyond doubt, as the first is a word for the clip."""
    return (
        len(cells) > 1
        and bool(cells[1])
        and _NAMES_A_CLIP.fullmatch(cells[0].casefold()) is not None
        and (bool(cells[0]) or not any(map(is_number, cells)))
    )


def _has_separators(rows: list[Line]) -> bool:
    return bool(rows) and all(re.search(r"[,;] ", row.text) for row in rows)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _plain_rows(block: str, first: int, header: _Header) -> tuple[Ints, list[Texts]] | None:
    """A block's line numbers and columns, read at once, if every line is a row of the header's width."""
    if not block.isascii() or any(mark in f"\n{block}" for mark in _NEEDS_A_CLOSER_LOOK):
        return None
    if '"' in block:
        if not is_plainly_quoted(block, header.delimiter):
            return None
        block = block.replace('"', "")
    data, width = np.frombuffer(block.removesuffix("\n").encode() + b"\n", np.uint8), len(header.cells)
    is_line_end = data == ord("\n")
    ends = np.flatnonzero(is_line_end | (data == ord(header.delimiter or " ")))
    if len(ends) != np.count_nonzero(is_line_end) * width or not is_line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    if lengths.max() > LONGEST_NAME or not lengths[:: width if header.delimiter else 1].all():
        return None
    padded, columns = np.append(data, np.zeros(LONGEST_NAME, np.uint8)), []
    for at in range(width):
        longest = max(1, int(lengths[at::width].max()))
        letters = sliding_window_view(padded, longest)[starts[at::width]]
        letters *= np.arange(longest, dtype=np.uint8) < lengths[at::width, None].astype(np.uint8)
        cells = letters.view(f"S{longest}").ravel()
        columns.append(np.char.strip(cells) if " " in block or "\t" in block else cells)
    return np.arange(first, first + len(ends) // width), columns


def _any_rows(
    block: str, first: int, header: _Header, file: str, state: ReadingState
) -> tuple[Ints, list[Texts]]:
    width, rows, lines = len(header.cells), [], []
    for line in rows_in(unicodedata.normalize("NFC", block), first):
        cells = bare_cells(line.text, header.delimiter)
        if any(cells[width:]):
            fault = f"The row of {quoted(cells[0])} has {len(cells)} cells, where the table has {width}."
            if header.delimiter == ",":
                fault += " Is a comma used as a decimal mark?"
            state.add_unreadable(Unreadable(fault), file, line.number)
        elif len(longest := max(cells, key=len, default="")) > LONGEST_NAME:
            fault = f"{quoted(longest)} is over the limit of {LONGEST_NAME} characters."
            state.add_unreadable(Unreadable(fault), file, line.number)
        else:
            rows.append(cells + [""] * (width - len(cells)))
            lines.append(line.number)
    return np.array(lines, dtype=np.int64), [encoded(row[at] for row in rows) for at in range(width)]


def _repeated_headers(columns: list[Texts], headings: list[str]) -> Bools:
    """Which rows repeat the header, as they do where files were joined."""
    return np.asarray((columns[0] == headings[0].encode()) & (columns[1] == headings[1].encode()))


def _numbers_the_rows(heading: str, cells: Texts, next_heading: str, next_cells: Texts) -> bool:
    """Whether a column is a data frame's index, which names follow, where values would follow names."""
    if heading.casefold() not in _ROW_NUMBERS or not np.char.isdigit(cells).all():
        return False
    return bool(_NAMES_A_CLIP.fullmatch(next_heading.casefold())) or not is_number(next_cells[0].decode())
