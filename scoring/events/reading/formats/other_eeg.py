"""Recordings in other formats than EDF: their durations and their markers."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from scoring.core.problems import Problem, Unreadable, shortened
from scoring.events.reading.gathering import Annotation, FirstSample, Intake, RecordingFile
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg.other_formats import Format, format_of, why_not_read, why_not_uploaded
from scoring.files.names import base_name

if TYPE_CHECKING:
    from scoring.files.eeg.through_mne.opening import Opened


def read(member: Member, intake: Intake) -> None:
    """Note a recording on this machine. Of any other, note why it is not read."""
    if member.is_local and (format := format_of(Path(member.name))):
        intake.add_recording_file(recording_file(member, format))
        return
    of_header = why_not_uploaded(member.name)
    if reason := of_header or why_not_read(member.name):
        name = recording_in(Path(base_name(member.name)).stem).casefold()
        # A header's reason is better than that of the samples beside it.
        if of_header or name not in intake.unread_recordings:
            intake.unread_recordings[name] = Problem(reason, shortened(member.name))


def recording_file(member: Member, format: Format) -> RecordingFile:
    @cache
    def contents() -> tuple["Opened", FirstSample]:
        from scoring.files.eeg.through_mne.opening import open_recording

        opened = open_recording(Path(member.name), format)
        date = opened.raw.info["meas_date"]
        first_sample = FirstSample(float(opened.raw.first_time), date and date.timestamp())
        # An EEGLAB file's samples would otherwise stay in memory while all the other files are read.
        return opened._replace(raw=None), first_sample

    def annotations() -> list[Annotation]:
        markers = contents()[0].markers
        if markers.fault:
            raise Unreadable(markers.fault)
        return markers.found

    return RecordingFile(
        recording_in(member.name),
        member.name,
        format.name,
        lambda: contents()[0].duration,
        annotations,
        notices=lambda: contents()[0].notices,
        annotation_notices=lambda: contents()[0].markers.notices,
        first_sample=lambda: contents()[1],
    )
