"""MNE's `NAME-annot.txt` and `.csv`. Their times count from the start of the measurement.

# MNE-Annotations
# orig_time : 2000-01-01 00:00:00.250000
# onset, duration, description
30.0,8.0,seizure

A cropped FIF's first sample comes later than that start, so the rows are moved once the FIF is known.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scoring.core.problems import Unreadable, number
from scoring.events.reading.formats import table
from scoring.events.reading.gathering import FirstSample, Intake, RecordingFile
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.events.reading.rows.whole_file import read_rows
from scoring.files.eeg.other_formats import FIF
from scoring.files.names import key
from scoring.files.options import SEIZURE
from scoring.files.text.cells import A_DAY, date_and_time
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import split

_HEADINGS = {"onset", "duration", "description"}
_TITLE = re.compile(r"\W*MNE-Annotations")
_ORIG_TIME = re.compile(r"\W*orig_time\s*:([^,;]*)")
# A `.csv` writes seconds without a date as a time in January 1970.
_JANUARY = 31 * A_DAY
_NO_FIF = (
    "MNE counts these times from the start of the measurement. No FIF beside them says where the samples "
    "begin, so they are taken to count from the first sample, which is wrong for a cropped file."
)
_OWN_TIMES = "The times have no orig_time though their FIF has a date, so they count from its first sample."
_MOVED = (
    "MNE counts these times from the start of the measurement. They now count from the FIF's first sample."
)


class _Origin(NamedTuple):
    """The POSIX time from which a file's rows count, if it gives one, and whether each row is a date."""

    moment: float | None
    has_dates: bool = False


def recognise(head: Head, layout: Layout | None) -> Read | None:
    if head.quirks.mne_times_count_from_the_first_sample or not layout:
        return None
    if layout.columns.keys() & {"recording", "recording start"}:
        return None
    has_headings = {*map(key, layout.headings)} >= _HEADINGS
    if has_headings and (first := date_and_time(written := _first_onset(head, layout))):
        has_dates = not 0 <= first.timestamp() < _JANUARY
        origin = _Origin(first.timestamp() if has_dates else 0, has_dates)
        layout = replace(layout, start=written if has_dates else "")
    elif any(
        _TITLE.match(each.text) or (has_headings and each.number == layout.after) for each in head.comments
    ):
        stated = (date_and_time(found[1]) for each in head.comments if (found := _ORIG_TIME.match(each.text)))
        origin = _Origin(next((each.timestamp() for each in stated if each), None))
    else:
        return None
    return partial(_read, head, table.recognise(head, layout) or layout, origin)


def _first_onset(head: Head, layout: Layout) -> str:
    rows = (split(line.text, layout.delimiter) for line in head.lines if line.number > layout.after)
    at = layout.columns["start"]
    return next((row[at] for row in rows if at < len(row)), "")


def _read(head: Head, layout: Layout, origin: _Origin, text: Text, intake: Intake) -> None:
    first_row = len(intake.columns.line)
    read_rows(text, head, layout, intake)
    rows, name = slice(first_row, len(intake.columns.line)), intake.recording_name(head.file)
    intake.timed_by_mne.add(head.file)
    intake.awaiting_files.append((text.name, partial(_move, name, rows, origin, text.name, intake)))


def _move(
    name: str, rows: slice, origin: _Origin, source: str, intake: Intake, files: Mapping[str, RecordingFile]
) -> None:
    file = files.get(name.rpartition("/")[2].casefold())
    is_fif = file is not None and file.format == FIF.name
    first = file.first_sample() if file and is_fif else None
    if origin.has_dates and (first is None or first.measured_at is None):
        raise Unreadable(
            "Each onset is a date, and no FIF beside this file says when the recording started. Give the "
            "folder with both, give seconds from the start, or add a column 'recording start'."
        )
    if first is None:
        # Only a FIF can start later than its measurement. An older szboard's summary of one does not tell.
        intake.notice_of_file(source, [_NO_FIF] if is_fif or not file else [])
        return
    seconds = _seconds_to_first_sample(origin, first)
    if not seconds:
        intake.notice_of_file(source, [_OWN_TIMES] if seconds is None and first.seconds else [])
        return
    columns = intake.columns
    stop = np.asarray(columns.stop)[rows]
    if ((stop <= seconds) & (np.asarray(columns.meaning)[rows] == SEIZURE)).any():
        raise Unreadable(
            f"A seizure ends before its FIF's first sample, which is at {number(seconds)} s by MNE's count. "
            "Save the annotations of the cropped file, or give times from its first sample in a plain table."
        )
    stop -= seconds
    np.asarray(columns.start)[rows] -= seconds
    intake.notice_of_file(source, [_MOVED])


def _seconds_to_first_sample(origin: _Origin, first: FirstSample) -> float | None:
    """`None` for times that MNE saved apart from any recording, which it counts from the first sample."""
    if first.measured_at is None:
        return first.seconds
    if origin.moment is None or (origin.moment == 0 and not 0 <= first.measured_at < _JANUARY):
        return None
    later = first.measured_at - origin.moment
    # De-identifying moves a FIF's date by days, and leaves the text beside it as it was.
    if abs(later) >= A_DAY and not origin.has_dates:
        return first.seconds
    return round(later + first.seconds, 6)
