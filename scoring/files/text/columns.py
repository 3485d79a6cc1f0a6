"""A block of lines as columns of cells, and a column of cells as numbers, without a step of Python a cell."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from scoring.core.arrays import Floats
from scoring.files.text.cells import Numbers
from scoring.files.text.lines import Delimiter, split


def column_of(cell: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{cell}\n)*+", re.ASCII)


_DECIMALS = r"(?:\.\d++)?+"
_HOURS = column_of(rf"\d{{1,5}}+:[0-5]\d:[0-5]\d{_DECIMALS}")
_MINUTES = column_of(rf"\d{{1,6}}+:[0-5]\d{_DECIMALS}")
_SECONDS = column_of(rf"\d++{_DECIMALS} ?s(?:ec)?")
_PERCENT = column_of(rf"\d++{_DECIMALS} ?%")


def columns_of(
    texts: list[str], delimiter: Delimiter, wanted: Iterable[int]
) -> tuple[dict[int, list[str]], int, int]:
    """The wanted columns, with empty cells for short rows, and the widths of the narrowest and widest row."""
    between = delimiter or " "
    # No text holds a zero, so these mark the ends of the rows.
    joined = f"{between}\0{between}".join(texts)
    if '"' in joined or "#" in joined:
        rows = (split(text, delimiter) for text in texts)
    else:
        cells, width = joined.split(delimiter), len(texts[0].split(delimiter))
        step = width + 1
        if len(cells) + 1 == step * len(texts) and cells[width::step].count("\0") == len(texts) - 1:
            return {at: cells[at::step] if at < width else [""] * len(texts) for at in wanted}, width, width
        rows = (text.split(delimiter) for text in texts)
    # One flat list: a list kept for each row would set the garbage collector off again and again.
    flat, lengths = [""], []
    for row in rows:
        flat += row
        lengths.append(len(row))
    every, widths = np.array(flat, dtype=object), np.array(lengths)
    first = 1 + widths.cumsum() - widths
    columns = {at: every[np.where(at < widths, first + at, 0)].tolist() for at in wanted}
    return columns, min(lengths), max(lengths)


def numbers_of(
    cells: Sequence[str],
    numbers: Numbers,
    what: str,
    scale: float = 1,
    *,
    read: Callable[[str], float] | None = None,
) -> Floats:
    """What `read`, or else `numbers.read`, gives for each cell."""
    with suppress(ValueError), np.errstate(over="ignore"):
        values = _of_one_style(cells, numbers, what, scale)
        if np.isfinite(values).all():
            return values
    known = {cell: read(cell) if read else numbers.read(cell, what, scale) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def _of_one_style(cells: Sequence[str], numbers: Numbers, what: str, scale: float) -> Floats:
    text = "\n".join(cells) + "\n"
    if "_" in text or (numbers.mark == "," and "." in text):
        raise ValueError("not plain")
    if numbers.mark == ",":
        text = text.replace(",", ".")
        cells = text[:-1].split("\n")
    if ":" in cells[0] and what not in ("confidence", "channel count"):
        if _HOURS.fullmatch(text):
            hours, minutes, seconds = np.loadtxt(cells, delimiter=":", ndmin=2).T
            return np.asarray((hours * 60 + minutes) * 60 + seconds)
        if _MINUTES.fullmatch(text):
            numbers.assumed_minutes = True
            minutes, seconds = np.loadtxt(cells, delimiter=":", ndmin=2).T
            return np.asarray(minutes * 60 + seconds)
    if _SECONDS.fullmatch(text):
        cells = text.replace("sec", "").replace("s", "").split()
    elif what == "confidence" and _PERCENT.fullmatch(text):
        cells, scale = text.replace("%", "").split(), 0.01
    return np.fromiter(map(float, cells), np.float64, len(cells)) * scale


def is_plainly_quoted(block: str, delimiter: str | None) -> bool:
    """Whether every pair of quotes encloses a whole cell. NumPy would make something of any others."""
    edge = re.escape(delimiter or " \t") + "\n"
    return 2 * len(re.findall(f'"(?<![^{edge}]")[^"\n]*"(?![^{edge}])', block)) == block.count('"')
