"""The TUH EEG Seizure Corpus's older `.tse` and `.tse_bi`: one file a recording.

After the line `version = tse_v1.0.0`, rows are `start stop label confidence`, background included.
"""

import re

from scoring.events.reading.rows.column_roles import Layout, Role
from scoring.files.labels import standard_meaning
from scoring.files.text.cells import is_number
from scoring.files.text.header_search import Head
from scoring.files.text.lines import DELIMITERS, split

FORMAT = "TUSZ TSE"
_VERSION = re.compile(r"\W*version\W*=\W*tse_v", re.IGNORECASE)
_MOST_TITLE_LINES = 5
_COLUMNS: dict[Role, int] = {"start": 0, "stop": 1, "label": 2, "confidence": 3}


def recognise(head: Head, _: Layout | None) -> Layout | None:
    version = next((line.number for line in head.lines[:_MOST_TITLE_LINES] if _VERSION.match(line.text)), 0)
    tables = {
        delimiter: [split(line.text, delimiter) for line in head.lines[: 2 * _MOST_TITLE_LINES]]
        for delimiter in reversed(DELIMITERS)
    }
    fitting = {delimiter: sum(map(_is_row, table)) for delimiter, table in tables.items()}
    delimiter = max(fitting, key=fitting.__getitem__)
    if not (version or fitting[delimiter]):
        return None
    # Rows above the version line belong to another file, so that line is then read, and refused, as a row.
    rows_above = any(_is_row(split(line.text, delimiter)) for line in head.lines if line.number < version)
    return Layout(FORMAT, _COLUMNS, delimiter, after=0 if rows_above else version, spans=True)


def _is_row(cells: list[str]) -> bool:
    return len(cells) > 2 and standard_meaning(cells[2]) is not None and all(map(is_number, cells[:2]))
