"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence


def as_text(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula; an apostrophe in front keeps it text."""
    if isinstance(cell, str) and unicodedata.normalize("NFKC", cell).lstrip().startswith(
        ("=", "+", "-", "@")
    ):
        return f"'{cell}"
    return cell


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    # All text is quoted: where the separator is a semicolon, a bare one would start a new cell.
    buffer = io.StringIO()
    buffer.write(",".join(header) + "\r\n")
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [as_text(cell) for cell in row] for row in rows
    )
    return buffer.getvalue()
