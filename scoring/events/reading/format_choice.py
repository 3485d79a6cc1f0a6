"""Hand each file of a source to the format that reads it. To add a format, write its module and list it here.

A text format has `recognise(head, table)`, which is given the top of a file and the layout under its header,
if it has one. It answers with the `Layout` of the rows, a function that reads them, or `None`.
A binary format has `read(member, intake)`, and its suffixes and signature are in `scoring.files.file_kinds`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from scoring.core.problems import Unreadable
from scoring.events.reading.formats import (
    bids,
    chbmit,
    clip_table,
    edf,
    edfbrowser,
    matlab,
    mne_annotations,
    neureka,
    npy,
    other_eeg,
    recording_summary,
    seizeit1,
    series_table,
    siena,
    start_stop,
    table,
    tusz_csv,
    tusz_tse,
    unfetched,
    unsupported,
)
from scoring.events.reading.gathering import Intake, Mention, ReadFile, RecordingFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.header_row import headed_layout, with_other_columns
from scoring.events.reading.rows.whole_file import read_rows
from scoring.files.archives.members import Member
from scoring.files.file_kinds import ONE_RECORDING, BinaryKind
from scoring.files.opening import BinaryFile, Found, Sidecar
from scoring.files.text.cells import clock_text
from scoring.files.text.decoding import SPARE_LINES, Text, most_lines
from scoring.files.text.header_search import Head, head_of

# The first to answer wins.
_TEXT_FORMATS = (
    *(unsupported, tusz_csv, bids, edfbrowser, mne_annotations, table, chbmit, siena, seizeit1),
    *(tusz_tse, clip_table, start_stop, series_table, neureka),
)
_FIRST_FIVE = (tusz_csv, bids, table, tusz_tse, neureka)
_BINARY_FORMATS: dict[BinaryKind, Callable[[Member, Intake], None]] = {
    "EDF": edf.read,
    "other EEG": other_eeg.read,
    "recording summary": recording_summary.read,
    "NumPy": npy.read,
    "MATLAB": matlab.read,
    "unsupported annotations": unsupported.read,
    "unfetched": unfetched.read,
}
# Beside a team's detections, these are the truth and no detections.
_DATA_SETS = (chbmit, siena, seizeit1)
_ROW_START = re.compile(r"\n[^\n#]")


def read_files(files: Iterable[Found], intake: Intake) -> None:
    for found in files:
        try:
            if isinstance(found, BinaryFile):
                _BINARY_FORMATS[found.kind](found.member, intake)
            elif isinstance(found, Sidecar):
                bids.read_sidecar(found, intake)
            else:
                _read_text(found.text, found.file, intake, alone=found.is_alone)
        except Unreadable as error:
            intake.add_unreadable(error, found.name)


def _read_text(text: Text, file: str, intake: Intake, *, alone: bool) -> None:
    """Read a text, or put it off. If no format knows it, it is passed over, or refused if it is `alone`."""
    _count_lines(text, intake)
    head = head_of(text, file, intake.quirks, alone=alone)
    headed = headed_layout(head)
    if headed and not intake.quirks.only_usual_columns:
        headed = with_other_columns(headed, head)
    formats = _FIRST_FIVE if intake.quirks.only_five_text_formats else _TEXT_FORMATS
    answers = ((each, each.recognise(head, headed)) for each in formats)
    format, found = next(((each, answer) for each, answer in answers if answer), (None, None))
    if isinstance(found, Layout) and found.needs_start:
        intake.awaiting_files.append((text.name, partial(_read_by_the_clock, text, head, found, intake)))
    elif isinstance(found, Layout) and format is start_stop:
        # Beside other rows or series, two columns of numbers may be anything.
        intake.postponed_truth.append((text.name, partial(read_rows, text, head, found, intake)))
    elif isinstance(found, Layout):
        read_rows(text, head, tusz_csv.with_bname_kept(found, file, intake), intake)
    elif found and format in _DATA_SETS and not intake.is_reference:
        intake.postponed_truth.append((text.name, partial(found, text, intake)))
    elif found:
        found(text, intake)
    elif head.lines:
        intake.passed_over.append(text.name)
    else:
        source = intake.add_source(ReadFile(text.name, ""))
        if file.lower().endswith(ONE_RECORDING):
            intake.add_mention(Mention(intake.recording_name(file), source, None))


def _read_by_the_clock(
    text: Text, head: Head, layout: Layout, intake: Intake, files: Mapping[str, RecordingFile]
) -> None:
    name = recording_name(layout.recording or head.file)
    file = files.get(name.casefold())
    if not file or (start := file.start()) is None:
        raise Unreadable(
            f"The onsets are by the clock, and no {name}.edf beside this file says when the recording "
            "started. Give the folder with both, or export the onsets as seconds from the start."
        )
    read_rows(text, head, replace(layout, start=clock_text(start), duration=file.duration()), intake)


def _count_lines(text: Text, intake: Intake) -> None:
    """Refuse too many rows before any time goes into reading them."""
    lines = max(text.data.count(b"\n"), text.data.count(b"\r") if b"\r" in text.data else 0)
    intake.lines += lines
    if intake.lines > most_lines(intake.limits):
        raise intake.limits.refusal("rows", text.name)
    if lines > (room := intake.left("rows") + SPARE_LINES):
        for _, block in text.blocks():
            room -= len(_ROW_START.findall(block))
            if room < 0:
                raise intake.limits.refusal("rows", text.name)
