"""A table with a header: columns in any order, under their usual names."""

from dataclasses import replace

from scoring.formats.text.header_row import ignored_columns
from scoring.formats.text.layout import Layout
from scoring.formats.text.lines import Head


def recognise(head: Head, layout: Layout | None) -> Layout | None:
    """With notices of what was left unread or assumed, since such a table follows no standard."""
    if layout is None:
        return None
    notices = list(ignored_columns(layout))
    if "recording" not in layout.columns:
        notices.append("A table has no recording column, so its file name is taken as the recording.")
    return replace(layout, notices=tuple(notices))
