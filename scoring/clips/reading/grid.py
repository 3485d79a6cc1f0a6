"""A text with a row a clip, as columns of cells. `scoring.files` has unpacked and decoded it."""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scoring.clips.model.name_order import Texts, encoded
from scoring.clips.reading.column import Column
from scoring.clips.reading.header import Header, find_header, is_row
from scoring.core.arrays import Bools, Ints
from scoring.core.problems import Problem, Unreadable, counted, quoted, shortened
from scoring.files.names import LONGEST_NAME
from scoring.files.reading_state import ReadingState
from scoring.files.text.columns import is_plainly_quoted
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import head_of
from scoring.files.text.lines import Delimiter, Line, bare_cells, is_comment, lines_of

# Comments, rules, and a spreadsheet's marks for text.
_NEEDS_A_CLOSER_LOOK = ("#", "'", "=", "\n-", "\n:")


class Grid(NamedTuple):
    """A table's columns, and each row's line. `guess` says what was assumed of its first line."""

    file: str
    columns: list[Column]
    lines: Ints
    delimiter: Delimiter
    guess: str


def read_grid(text: Text, state: ReadingState) -> Grid:
    head = head_of(text, text.name, state.quirks, alone=True)
    header = find_header(head)
    if (titles := sum(line.number <= header.line for line in head.lines) - any(header.cells)) > 0:
        state.notice(f"Passed over {counted(titles, 'line')} above the table.")
    parts = []
    too_long: dict[int, Problem] = {}
    for first, block in text.blocks():
        if (skipped := header.line + 1 - first) > 0:
            first, block = header.line + 1, "".join(block.split("\n", skipped)[skipped:])
        part = _plain_rows(block, first, header)
        parts.append(part or _any_rows(_rows_in(block, first, header, state), header, text, state, too_long))
        state.spend("rows", len(parts[-1][0]), text.name)
        # Each column will be as wide as its longest cell.
        widths = np.max([[cells.itemsize for cells in columns] for _, columns in parts], axis=0)
        if widths.sum() * sum(len(lines) for lines, _ in parts) > state.limits.unpacked_bytes:
            raise state.limits.refusal("unpacked_bytes", text.name)
    lines = np.concatenate([lines for lines, _ in parts])
    columns = [np.concatenate(cells) for cells in zip(*(columns for _, columns in parts), strict=True)]
    if (repeats := _repeated_headers(columns, header.cells, state)).any():
        lines, columns = lines[~repeats], [cells[~repeats] for cells in columns]
    state.refuse_problems()
    if not len(lines):
        raise Unreadable("The table has no rows. Give a row for each clip.")
    every = [Column(header.cells[at], cells, too_long.get(at)) for at, cells in enumerate(columns)]
    kept = [each for each in every if each.heading or each.fault or (each.cells != b"").any()]
    return Grid(text.name, kept or every, lines, header.delimiter, header.guess)


def _plain_rows(block: str, first: int, header: Header) -> tuple[Ints, list[Texts]] | None:
    """A block's line numbers and columns, read at once, if every line is a row of the header's width."""
    if (
        len(header.cells) == 1
        or not block.isascii()
        or any(mark in f"\n{block}" for mark in _NEEDS_A_CLOSER_LOOK)
    ):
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


def _rows_in(block: str, first: int, header: Header, state: ReadingState) -> Iterator[Line]:
    """A block's lines but for its comments. A comment that may be a clip's row is not dropped in silence."""
    width, has_hash_names = len(header.cells), not state.quirks.no_clip_name_starts_with_hash
    for line in lines_of(unicodedata.normalize("NFC", block), first):
        if not is_comment(line.text) or (has_hash_names and is_row(line, header.delimiter, width)):
            yield line
        elif width > 1 and len(bare_cells(line.text, header.delimiter)) == width:
            state.notice("Lines such as '# a,1' and '#a=1,b' were taken for comments, and not for clips.")


def _any_rows(
    found: Iterator[Line], header: Header, text: Text, state: ReadingState, too_long: dict[int, Problem]
) -> tuple[Ints, list[Texts]]:
    width, rows, lines = len(header.cells), [], []
    for line in found:
        cells = bare_cells(line.text, header.delimiter)
        if any(cells[width:]):
            fault = f"The row of {quoted(cells[0])} has {len(cells)} cells, where the table has {width}."
            if header.delimiter == ",":
                fault += " Is a comma used as a decimal mark?"
            state.add_unreadable(Unreadable(fault), text.name, line.number)
            continue
        if len(line.text) > LONGEST_NAME:
            for at, cell in enumerate(cells):
                if len(cell) > LONGEST_NAME:
                    fault = f"{quoted(cell)} is over the limit of {LONGEST_NAME} characters."
                    too_long.setdefault(at, Problem(fault, shortened(text.name), line.number))
                    cells[at] = ""
        rows.append(cells + [""] * (width - len(cells)))
        lines.append(line.number)
    return np.array(lines, dtype=np.int64), [encoded(row[at] for row in rows) for at in range(width)]


def _repeated_headers(columns: list[Texts], headings: list[str], state: ReadingState) -> Bools:
    """Which rows repeat the header, as they do where files were joined."""
    same = [cells == heading.encode() for cells, heading in zip(columns[:2], headings[:2], strict=True)]
    # Under pandas' `0,1`, the same cells among numbered clips are the clip 0 with the label 1.
    may_be_a_clip = headings[0].isdigit() and np.char.isdigit(columns[0]).all()
    if may_be_a_clip and not state.quirks.only_words_head_a_clip_table:
        return np.zeros(len(columns[0]), dtype=np.bool_)
    return np.asarray(np.logical_and.reduce(same))
