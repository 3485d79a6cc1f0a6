"""The TUH EEG Seizure Corpus's `.csv_bi` and per-channel `.csv`: one file a recording.

# bname = aaaaaasf_s001_t000
# duration = 720.00 secs
channel,start_time,stop_time,label,confidence
"""

import re
from dataclasses import replace

from scoring.core.problems import Unreadable
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.header_row import ignored_columns
from scoring.files.text.cells import Numbers, decimal_mark
from scoring.files.text.header_search import Head
from scoring.files.text.lines import Line

FORMAT = "TUSZ CSV"
# TUAR has the same format, and keeps the seizures of `NAME.csv` in a file of this ending.
SECOND_FILE = "_seiz.csv"
_NAME_IS_USED = "Where a file's name and its bname differ, the file's name is used."
_BNAME_MAY_BE_USED = (
    "Where a listed file's name and its bname differ, the bname is used if the other side lacks the name. "
    "A site goes by the files' names alone."
)
_NAME_AT_TUH = re.compile(r".*_s\d+_t\d+", re.IGNORECASE)
_VERSION = re.compile(r"\W*version\W*=\W*csv_v", re.IGNORECASE)
_FIELD = re.compile(r'[\s"]*#\s*(bname|duration)\s*[=:](.*)', re.IGNORECASE)


def recognise(head: Head, table: Layout | None) -> Layout | None:
    table = table or without_header(head)
    if table is None or "recording" in table.columns:
        return None
    fields: dict[str, Line] = {}
    for comment in head.comments:
        if found := _FIELD.match(comment.text):
            value = Line(comment.number, found[2].strip(' \t,;"'))
            if fields.setdefault(found[1].lower(), value).text != value.text:
                raise Unreadable(
                    f"A second {found[1]} is given. Keep one file a recording, and zip them.", comment.number
                )
    if not fields and "channel" not in table.columns:
        return None
    layout = replace(table, format=FORMAT, spans=False, duration=_duration(fields.get("duration")))
    if not (fields or head.quirks.ignored_tusz_columns_go_untold):
        layout = replace(layout, notices=ignored_columns(layout))
    stated = fields["bname"].text if "bname" in fields else None
    if owner := _owner_of_seizures(head, stated, has_comments=bool(fields)):
        layout = replace(layout, recording=owner)
    own_names = (recording_name(each).casefold() for each in (head.file, owner) if each)
    if not stated or recording_name(stated).casefold() in own_names:
        return layout
    # A lone file gets renamed on its way here; in a collection it is the comment that gets copied.
    if head.is_alone:
        return replace(layout, recording=stated)
    return replace(layout, bname=stated, notices=(_NAME_IS_USED,))


def with_bname_kept(layout: Layout, file: str, intake: Intake) -> Layout:
    """A listed file's bname is kept until the two sides meet, which shows whether its own name is known."""
    if not (layout.bname and intake.is_list_file):
        return layout
    intake.bnames[intake.recording_name(layout.recording or file)] = intake.recording_name(layout.bname)
    return replace(layout, notices=(_BNAME_MAY_BE_USED,))


def _owner_of_seizures(head: Head, stated: str | None, *, has_comments: bool) -> str | None:
    """The recording of a `NAME_seiz.csv`. Outside TUH's corpora, `_seiz` may be part of a name."""
    if head.quirks.seiz_files_are_recordings or not head.file.lower().endswith(SECOND_FILE):
        return None
    name = head.file[: -len(SECOND_FILE)]
    is_named_so = not has_comments or (stated or "").casefold() == f"{name}_seiz".casefold()
    return name if _NAME_AT_TUH.fullmatch(name) or not is_named_so else None


def without_header(head: Head) -> Layout | None:
    """The usual columns, for a file that has TUSZ's comments but lacks the header line."""
    comments = [comment.text for comment in head.comments]
    is_tusz = head.file.lower().endswith(".csv_bi") or any(map(_VERSION.match, comments))
    if not (is_tusz and any(map(_FIELD.match, comments))):
        return None
    return Layout(FORMAT, {"channel": 0, "start": 1, "stop": 2, "label": 3, "confidence": 4}, ",")


def _duration(line: Line | None) -> float | None:
    if line is None:
        return None
    try:
        return Numbers(decimal_mark([line.text], semicolons=False)).read(line.text, "recording duration")
    except Unreadable as error:
        raise Unreadable(str(error), line.number) from None
