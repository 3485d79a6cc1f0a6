"""Read a block of regular rows at NumPy's speed. Any other block is left to `RowReader.add`, row by row."""

import re
from array import array
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.formats.text.layout import Role
from scoring.formats.text.lines import is_comment, split
from scoring.formats.text.row_by_row import RowReader, is_term
from scoring.problems import Unreadable
from scoring.timeline import Ints

# Under this, setting NumPy up costs more than it saves.
FEWEST_LINES = 30
_NUMBERS = ("start", "stop", "duration", "confidence", "channels", "recording duration")
Table = NDArray[np.void]


def add_block(reader: RowReader, block: str, first: int) -> int | None:
    """How many rows were added, or `None` if the block needs a closer look."""
    has_commas = reader.numbers.mark == ","
    if has_commas and ("." in block or reader.layout.delimiter == ","):
        return None
    if '"' in block and not _is_plainly_quoted(block, reader.layout.delimiter):
        return None
    texts = (block.replace(",", ".") if has_commas else block).removesuffix("\n").split("\n")
    skipped = max(0, reader.layout.after + 1 - first)
    lines, texts = np.arange(first + skipped, first + len(texts)), texts[skipped:]
    if "#" in block or not all(texts):
        kept = [at for at, text in enumerate(texts) if text and not is_comment(text)]
        lines, texts = lines[kept], [texts[at] for at in kept]
        if "#" in "".join(texts):
            return None
    if len(texts) < FEWEST_LINES or (table := _load(reader, texts)) is None:
        return None
    # A point in a text cell is then a comma that was not a decimal mark.
    texts_of = (table[name].tolist() for name in ("recording", "label", "patient") if name in _columns(table))
    if has_commas and any("." in "".join(cells) for cells in texts_of):
        return None
    try:
        _add(reader, table, lines)
    except Unreadable:
        return None
    return len(table)


def _is_plainly_quoted(block: str, delimiter: str | None) -> bool:
    """NumPy makes something of any quotes, so it only gets those that enclose a whole cell."""
    edge = re.escape(delimiter or " \t") + "\n"
    return 2 * len(re.findall(f'"(?<![^{edge}]")[^"\n]*"(?![^{edge}])', block)) == block.count('"')


def _columns(table: Table) -> tuple[str, ...]:
    return table.dtype.names or ()


def _load(reader: RowReader, texts: list[str]) -> Table | None:
    layout = reader.layout
    first_row = split(texts[0], layout.delimiter)
    width = len(first_row)
    if width < max(reader.needed, layout.columns.get("label", 0) + 1) or width > (
        len(layout.headings) or width
    ):
        return None
    # NumPy insists on rows of one width unless it is told which columns to use.
    ends_in_names = not layout.headings and width >= reader.width
    roles = {at: role for role, at in layout.columns.items()}
    kinds: dict[str, str] = {role: "f8" if role in _NUMBERS else "O" for role in roles.values()}
    # Whole numbers are read in a fraction of the time, so a channel count is first tried as one.
    at = layout.columns.get("channels", width)
    attempts = [kinds | {"channels": "i8"}, kinds] if at < width and first_row[at].isdigit() else [kinds]
    for kinds in attempts:
        fields = [
            (roles[at], kinds[roles[at]]) if at in roles else (f"unused {at}", "U1")
            for at in range(reader.width if ends_in_names else width)
        ]
        with suppress(ValueError):
            columns = range(reader.width) if ends_in_names else None
            table = np.loadtxt(texts, fields, None, layout.delimiter, quotechar='"', usecols=columns, ndmin=1)
            is_finite = all(np.isfinite(table[name]).all() for name, kind in fields if kind == "f8")
            return table if is_finite and len(table) == len(texts) else None
    return None


def _add(reader: RowReader, table: Table, lines: Ints) -> None:
    present, scales, columns = _columns(table), reader.layout.scales, reader.intake.columns

    def each(
        role: Role, meaning: Callable[[str, int], int], known: Mapping[str, int], default: int | None
    ) -> Any:
        if role not in present:
            return default
        return _per_run(table[role], lambda cell, row: meaning(cell, int(lines[row])), known)

    is_seizure = each("label", lambda label, _: reader.is_seizure(label), reader.labels, True)
    mention = np.broadcast_to(each("recording", reader.mention, reader.spellings, reader.only), len(table))
    for role in ("patient", "recording duration"):
        if role in present:
            for owner, cell in dict.fromkeys(zip(mention.tolist(), table[role].tolist(), strict=True)):
                # A file's decimal mark must not be applied to a number that has been read already.
                reader.declare(owner, role, cell if role == "patient" else f"{cell:.16e}")
    with np.errstate(over="ignore", invalid="ignore"):
        start, end = (table[role] * scales.get(role, 1) for role in ("start", reader.end))
        stop = end if reader.end == "stop" else start + end
    if not (np.isfinite(start).all() and np.isfinite(end).all()):
        raise Unreadable("A time is too large for its unit.")
    values: list[tuple[array[Any], Any]] = [
        (columns.mention, mention),
        (columns.line, lines),
        (columns.start, start),
        (columns.stop, stop),
        (columns.confidence, table["confidence"] if "confidence" in present else 1),
        (columns.channels, table["channels"] if "channels" in present else np.nan),
        (columns.is_seizure, is_seizure),
        (columns.is_term, each("channel", lambda channel, _: is_term(channel), {}, False)),
    ]
    for column, value in values:
        column.frombytes(np.full(len(table), value, dtype=column.typecode).data.cast("B"))


def _per_run(cells: NDArray[Any], meaning: Callable[[str, int], int], known: Mapping[str, int]) -> Ints:
    """The meaning of every cell. Equal neighbours share one look-up, and only new cells are worked out."""
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    runs = cells[starts].tolist()
    meanings = np.fromiter(map(known.get, runs, repeat(-1)), np.int64, len(runs))
    new = np.flatnonzero(meanings < 0)
    meanings[new] = [
        meaning(runs[at], row) for at, row in zip(new.tolist(), starts[new].tolist(), strict=True)
    ]
    return np.repeat(meanings, np.diff(starts, append=len(cells)))
