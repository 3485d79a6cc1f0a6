"""Make a local file, folder or list file into one upload, which holds no EEG samples."""

import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.core.problems import Refused, Unreadable
from scoring.events.model.raw_names import spellings
from scoring.events.reading.format_choice import read_files
from scoring.events.reading.formats import edf, other_eeg, recording_summary
from scoring.events.reading.gathering import Intake, RecordingFile
from scoring.events.reading.recording_names import recording_name
from scoring.files.archives.members import Member
from scoring.files.eeg import other_formats
from scoring.files.file_kinds import BINARY_SUFFIXES, SUMMARY_SUFFIX, is_recording
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.local_paths import members_at
from scoring.files.opening import files_among, without_side_folders

# A .data file may be a table.
_SAMPLES = tuple(suffix for suffix in other_formats.ALL_SUFFIXES if suffix != ".data")


class Upload(NamedTuple):
    """A file to send to a site. `notices` say what was left out of it or assumed in making it."""

    name: str
    data: bytes
    notices: tuple[str, ...]


def make_upload(path: Path, *, as_reference: bool = True, limits: Limits = DEFAULT_LIMITS) -> Upload:
    """An upload that reads as the path does. Its zip has no dates, so the same files give the same bytes."""
    intake = Intake(limits)
    name = path.name
    data = b""
    with intake.faults_in(str(path)):
        found = members_at(path, intake)
        if isinstance(found, Member) and not (found.is_local and is_recording(path, intake.quirks)):
            data = found.load()
        else:
            members = [found] if isinstance(found, Member) else without_side_folders(found, intake)
            name = f"{path.resolve().name}.zip"
            data = _zipped(members, intake, as_reference)
    intake.refuse_problems()
    return Upload(name, data, tuple(intake.notices))


def _zipped(members: list[Member], intake: Intake, as_reference: bool) -> bytes:
    """The members as a zip. Names start below their common folder, so that no local path is sent."""
    paths = {Path(os.path.abspath(member.name)): member for member in members}  # noqa: PTH100
    top = os.path.commonpath([path.parent for path in paths]) if paths else ""
    # Beside a list of events, arrays are not read, and may well be EEG. Nor are EDFs, beside detections.
    arrays = BINARY_SUFFIXES["NumPy"] + BINARY_SUFFIXES["MATLAB"]
    in_doubt = any(
        member.name.lower().endswith(arrays)
        or (not as_reference and is_recording(path, intake.quirks))
        or other_formats.format_named(path.name) is other_formats.FIF
        for path, member in paths.items()
    )
    trial = _trial_reading(members if in_doubt else [], intake.limits)
    timed_by_mne = {
        each.casefold() for file in trial.timed_by_mne for each in spellings(recording_name(file))
    }
    only_named = BINARY_SUFFIXES["unsupported annotations"] + _SAMPLES
    only_named += arrays if trial.has_annotations else ()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, member in paths.items():
            name = path.relative_to(top).as_posix()
            if is_recording(path, intake.quirks):
                file = _recording_file(member, intake)
                sets_times = file.recording.casefold() in timed_by_mne
                if trial.has_annotations and not (as_reference or sets_times):
                    continue
                name += SUMMARY_SUFFIX
                content = recording_summary.summary(file, with_first_sample=sets_times)
                _tell_notices(file, intake)
            else:
                content = b"" if name.lower().endswith(only_named) else member.load()
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _recording_file(member: Member, intake: Intake) -> RecordingFile:
    format = other_formats.format_of(Path(member.name))
    return other_eeg.recording_file(member, format) if format else edf.recording_file(member, intake)


def _tell_notices(file: RecordingFile, intake: Intake) -> None:
    """The summary has them too, but an older site would pass over them. It also has any fault."""
    with suppress(Unreadable):
        intake.notice_of_file(file.file, [*file.notices(), *file.annotation_notices()])


def _trial_reading(members: list[Member], limits: Limits) -> Intake:
    trial = Intake(limits)
    with suppress(Refused):
        read_files(files_among(members, "", trial, packed=False), trial)
    return trial
