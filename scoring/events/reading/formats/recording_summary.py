"""A *summary* stands in for a recording's file in an upload: its duration, time of day and annotations."""

import json
import math
from typing import NoReturn

from scoring.core.problems import Unreadable
from scoring.events.reading.formats import edf
from scoring.events.reading.gathering import Intake, RecordingFile
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg import other_formats
from scoring.files.file_kinds import SUMMARY_SUFFIX

_LARGEST = 20_000_000
_DAMAGED = "This summary of a recording is damaged, or from a newer szboard. Push again."


def summary(file: RecordingFile) -> bytes:
    """A recording's summary as JSON, with any fault, since whether that matters depends on other files."""
    fields: dict[str, object] = {"format": 1}
    try:
        fields["duration"], fields["start"] = file.duration(), file.start()
        fields["annotations"] = file.annotations()
    except Unreadable as error:
        fields["fault"] = str(error)
    return json.dumps(fields).encode()


def read(member: Member, intake: Intake) -> None:
    def refuse() -> NoReturn:
        raise Unreadable(fault)

    try:
        if member.size > _LARGEST or (fields := json.loads(member.load()))["format"] != 1:
            raise ValueError("too large, or of a later format")
        seconds, start = (
            None if fields.get(key) is None else float(fields[key]) for key in ("duration", "start")
        )
        rows = [
            (float(onset), float(length), str(text)) for onset, length, text in fields.get("annotations", ())
        ]
        if not (
            all(math.isfinite(onset + length) for onset, length, _ in rows) and math.isfinite(start or 0)
        ):
            raise ValueError("not finite")
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise Unreadable(_DAMAGED) from None
    intake.spend("rows", len(rows), member.name)
    fault = "".join(filter(str.isprintable, str(fields.get("fault", _DAMAGED))[:300]))
    name = member.name[: -len(SUMMARY_SUFFIX)]
    format = other_formats.format_named(name)
    intake.recording_files.append(
        RecordingFile(
            recording_in(name),
            member.name,
            format.name if format else edf.FORMAT,
            lambda: seconds if "duration" in fields else refuse(),
            lambda: rows if "annotations" in fields else refuse(),
            lambda: start,
        )
    )
