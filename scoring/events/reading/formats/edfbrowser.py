"""EDFbrowser's export, `NAME_annotations.txt`. Its onsets are seconds, or else times of day.

Onset,Duration,Annotation
01:20:00,30,seizure
"""

import re
from dataclasses import replace

from scoring.events.reading.formats import table
from scoring.events.reading.rows.column_roles import Layout
from scoring.files.names import key
from scoring.files.text.header_search import Head
from scoring.files.text.lines import split

_HEADINGS = ("Onset", "Duration", "Annotation")
_SUFFIX = re.compile(r"(?<=.)_annotations(?=\.\w+$)", re.IGNORECASE)
_BY_THE_CLOCK = re.compile(r"\d:\d\d:\d\d")


def recognise(head: Head, layout: Layout | None) -> Layout | None:
    if head.quirks.no_edfbrowser or not layout or layout.columns.keys() & {"recording", "recording start"}:
        return None
    name = _SUFFIX.sub("", head.file)
    is_named_so = name != head.file and [*map(key, layout.headings[:3])] == [*map(key, _HEADINGS)]
    if not (is_named_so or layout.headings[:3] == _HEADINGS):
        return None
    onsets = (split(line.text, layout.delimiter)[0] for line in head.lines if line.number > layout.after)
    # MNE writes seconds as a time in 1970.
    by_the_clock = any(_BY_THE_CLOCK.search(onset) and "1970-" not in onset for onset in onsets)
    return table.recognise(head, replace(layout, recording=name, needs_start=by_the_clock))
