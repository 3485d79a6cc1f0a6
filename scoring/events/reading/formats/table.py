"""A table with a header: columns in any order, under their usual names."""

import re
from dataclasses import replace

from scoring.core.problems import Unreadable, listed
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.header_row import cells_under, ignored_columns
from scoring.files.in_memory import FRAME
from scoring.files.names import key
from scoring.files.text.header_search import Head

_OF_A_RECORDING = re.compile(
    "file|record|edf|datei|fichier|aufnahme|^(?:sub)?(?:rec|exam|study|session|run)(?:id|no|name)?$"
)
_OF_SOMETHING_ELSE = re.compile("time|date(?!i)|duration|length|start|stop|end|profile|type|chan")
_LIKE_A_RECORDING = re.compile(r".*\.[eb]df|[^\W\d_]+-?\d+_[\w-]+", re.IGNORECASE)


def recognise(head: Head, layout: Layout | None) -> Layout | None:
    """A table's layout, with notices of what was left unread or assumed, as it follows no standard."""
    if layout is None:
        return None
    notices = list(ignored_columns(layout))
    if "recording" not in layout.columns and not layout.recording:
        if not head.quirks.unknown_recording_column_is_ignored:
            _check_one_recording(head, layout)
        if head.file != FRAME:
            notices.append("A table has no recording column, so its file name is taken as the recording.")
    return replace(layout, notices=tuple(notices))


def _check_one_recording(head: Head, layout: Layout) -> None:
    """Refuse a table whose recordings may stand under an unknown heading, and would be taken for one."""
    free = {at: text for at, text in enumerate(layout.headings) if text and at not in layout.columns.values()}
    varied = {text: cells for at, text in free.items() if len(cells := cells_under(layout, head, at)) > 1}
    likely = [
        text
        for text, cells in varied.items()
        if (_OF_A_RECORDING.search(key(text)) or all(map(_LIKE_A_RECORDING.fullmatch, cells)))
        and not _OF_SOMETHING_ELSE.search(key(text))
    ]
    has_patients = (
        "patient" in layout.columns and len(cells_under(layout, head, layout.columns["patient"])) > 1
    )
    if suspects := likely or (list(varied) if has_patients else []):
        raise Unreadable(
            f"The heading {listed(suspects)} is not recognised, and no other column names the recording. "
            "Call the recordings' column 'recording', or remove it if all rows are of one.",
            layout.after,
        )
