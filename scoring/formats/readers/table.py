"""A table with a header: columns in any order, under their usual names."""

from dataclasses import replace

from scoring.formats.text.layout import Layout
from scoring.formats.text.lines import Head
from scoring.problems import listed


def recognise(head: Head, layout: Layout | None) -> Layout | None:
    """With notices of what was left unread or assumed, since such a table follows no standard."""
    if layout is None:
        return None
    used = set(layout.columns.values())
    ignored = [text for at, text in enumerate(layout.headings) if text and at not in used]
    notices = [f"Ignored the column{'s' * (len(ignored) > 1)} {listed(ignored)}."] if ignored else []
    if "recording" not in layout.columns:
        notices.append("A table has no recording column, so its file name is taken as the recording.")
    return replace(layout, notices=tuple(notices))
