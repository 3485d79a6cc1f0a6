"""Make a local file, folder or list file into one upload, which holds no EEG samples."""

import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.core.problems import Refused
from scoring.events.reading.formats import edf, matlab, npy
from scoring.events.reading.formats import recording_summary as summaries
from scoring.events.reading.formats import unsupported as not_read
from scoring.events.reading.gathering import Intake, RecordingFile
from scoring.files.archives.members import Member
from scoring.files.eeg import other_formats as other_eeg
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.local_paths import gather, is_recording
from scoring.files.opening import read_collection, without_side_folders

# A .data file may be a table.
_SAMPLES = tuple(suffix for suffix in other_eeg.ALL_SUFFIXES if suffix != ".data")


class Upload(NamedTuple):
    """`notices` say what was left out here, which the site cannot know."""

    name: str
    data: bytes
    notices: tuple[str, ...]


def make_upload(path: Path, *, as_reference: bool = True, limits: Limits = DEFAULT_LIMITS) -> Upload:
    """It reads as the path does. Zipped members carry no dates, so the same files are the same upload."""
    intake, name, data = Intake(limits), path.name, b""
    with intake.faults_in(str(path)):
        found = gather(path, intake)
        if isinstance(found, Member) and not (found.is_local and is_recording(path, intake)):
            data = found.load()
        else:
            members = [found] if isinstance(found, Member) else without_side_folders(found, intake)
            name, data = f"{path.resolve().name}.zip", _zipped(members, intake, as_reference)
    intake.refuse_problems()
    return Upload(name, data, tuple(intake.notices))


def _zipped(members: list[Member], intake: Intake, as_reference: bool) -> bytes:
    """Names start below the members' common folder, so that no local path is sent."""
    paths = {Path(os.path.abspath(member.name)): member for member in members}  # noqa: PTH100
    top = os.path.commonpath([path.parent for path in paths]) if paths else ""
    # Beside a list of events, arrays are not read, and may well be EEG. Nor are EDFs, beside detections.
    arrays = npy.SUFFIXES + matlab.SUFFIXES
    in_doubt = any(
        member.name.lower().endswith(arrays) or (not as_reference and is_recording(path, intake))
        for path, member in paths.items()
    )
    has_events = in_doubt and _list_events(members, intake.limits)
    only_named = not_read.SUFFIXES + _SAMPLES + arrays * has_events
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, member in paths.items():
            name = path.relative_to(top).as_posix()
            if is_recording(path, intake):
                if has_events and not as_reference:
                    continue
                name, content = name + summaries.SUFFIX, summaries.summary(_recording_file(member, intake))
            else:
                content = b"" if name.lower().endswith(only_named) else member.load()
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _recording_file(member: Member, intake: Intake) -> RecordingFile:
    format = other_eeg.format_of(Path(member.name))
    return other_eeg.recording_file(member, format) if format else edf.recording_file(member, intake)


def _list_events(members: list[Member], limits: Limits) -> bool:
    trial = Intake(limits)
    with suppress(Refused):
        read_collection(members, "", trial, packed=False)
    return trial.has_annotations
