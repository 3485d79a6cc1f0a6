"""Recordings in other formats than EDF: the duration and the markers that MNE finds in them."""

import re
from functools import cache
from pathlib import Path

from scoring.core.problems import Problem, shortened
from scoring.events.reading.gathering import Annotation, Intake, RecordingFile
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg.other_formats import Format, format_of, open_raw, why_not_read, why_not_uploaded
from scoring.files.names import base_name

_ABOUT_THE_FILE = re.compile(r"\s*|New Segment/.*|(?:BAD |EDGE )?boundary|BAD_ACQ_SKIP")


def read(member: Member, intake: Intake) -> None:
    """Note a recording on this machine. Of any other, note why it is not read."""
    if member.is_local and (format := format_of(Path(member.name))):
        intake.recording_files.append(recording_file(member, format))
        return
    of_header = why_not_uploaded(member.name)
    if reason := of_header or why_not_read(member.name):
        name = recording_in(Path(base_name(member.name)).stem).casefold()
        # A header's reason is better than that of the samples beside it.
        if of_header or name not in intake.unread_recordings:
            intake.unread_recordings[name] = Problem(reason, shortened(member.name))


def recording_file(member: Member, format: Format) -> RecordingFile:
    @cache
    def contents() -> tuple[float, list[Annotation]]:
        raw = open_raw(Path(member.name), format)
        rate, markers = float(raw.info["sfreq"]), raw.annotations
        rows = zip(markers.onset - raw.first_time, markers.duration, markers.description, strict=True)
        # A moment is stored as one sample.
        return float(raw.n_times / rate), [
            (float(onset), float(length) if length > 1.5 / rate else 0, str(text))
            for onset, length, text in rows
            if not _ABOUT_THE_FILE.fullmatch(text)
        ]

    return RecordingFile(
        recording_in(member.name), member.name, format.name, lambda: contents()[0], lambda: contents()[1]
    )
