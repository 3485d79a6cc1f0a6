"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]], *, quotes_all_text: bool = True) -> str:
    """A table as CSV. Without `quotes_all_text`, a row is quoted only where it must be, as the header is."""
    buffer = io.StringIO()
    sparing, quoting = csv.writer(buffer), csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    (quoting if _holds_a_separator(header) else sparing).writerow(map(_as_text, header))
    for row in rows:
        (quoting if quotes_all_text or _holds_a_separator(row) else sparing).writerow(map(_as_text, row))
    return buffer.getvalue()


def _holds_a_separator(row: Sequence[object]) -> bool:
    """Whether a row holds a semicolon or a tab, at which some spreadsheets would start a new cell."""
    return any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in row)


def _as_text(cell: object) -> object:
    """A cell with an apostrophe in front if it starts like a formula, which a spreadsheet would run."""
    if isinstance(cell, str) and unicodedata.normalize("NFKC", cell).lstrip().startswith(
        ("=", "+", "-", "@")
    ):
        return f"'{cell}"
    return cell
