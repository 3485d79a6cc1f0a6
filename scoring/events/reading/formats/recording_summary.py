"""A *summary* stands in for a recording's file in an upload: its duration, time of day and annotations.

Older sites pass over the fields that they do not know. So a summary is of format 1, unless passing over its
`first_sample` would move seizures. It is then of format 2, which they refuse.
"""

import json
import math
from typing import Any, NoReturn

from scoring.core.problems import Unreadable
from scoring.events.reading.formats import edf
from scoring.events.reading.gathering import FirstSample, Intake, RecordingFile
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg import other_formats
from scoring.files.file_kinds import SUMMARY_SUFFIX

_LARGEST = 20_000_000
_LONGEST_TEXT, _MOST_NOTICES = 300, 20
_DAMAGED = "This summary of a recording is damaged, or from a newer szboard. Upgrade the site, or push again."


def summary(file: RecordingFile, *, with_first_sample: bool = False) -> bytes:
    """A recording's summary as JSON, with any fault, since whether that matters depends on other files.

    The first sample is sent only where it is needed, since it tells the date of the measurement.
    """
    fields: dict[str, object] = {"format": 1}
    try:
        fields["duration"], fields["start"] = file.duration(), file.start()
        if with_first_sample and (first := file.first_sample()):
            fields["format"], fields["first_sample"] = 2 if first.seconds else 1, first
        notices = {"notices": file.notices(), "annotation_notices": file.annotation_notices()}
        fields |= {name: texts for name, texts in notices.items() if texts}
        fields["annotations"] = file.annotations()
    except Unreadable as error:
        fields["fault"] = str(error)
    return json.dumps(fields).encode()


def read(member: Member, intake: Intake) -> None:
    def refuse() -> NoReturn:
        raise Unreadable(_printable(fields.get("fault", _DAMAGED)))

    try:
        if member.size > _LARGEST or (fields := json.loads(member.load()))["format"] not in (1, 2):
            raise ValueError("too large, or of a later format")
        seconds = None if fields.get("duration") is None else float(fields["duration"])
        start = _finite_or_none(fields.get("start"))
        rows = [
            (float(onset), float(length), str(text)) for onset, length, text in fields.get("annotations", ())
        ]
        if not all(math.isfinite(onset + length) for onset, length, _ in rows):
            raise ValueError("not finite")
        first = _first_sample(*fields["first_sample"]) if "first_sample" in fields else None
        notices, annotation_notices = (
            [*map(_printable, fields.get(name, ())[:_MOST_NOTICES])]
            for name in ("notices", "annotation_notices")
        )
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise Unreadable(_DAMAGED) from None
    intake.spend("rows", len(rows), member.name)
    name = member.name[: -len(SUMMARY_SUFFIX)]
    format = other_formats.format_named(name)
    intake.add_recording_file(
        RecordingFile(
            recording_in(name),
            member.name,
            format.name if format else edf.FORMAT,
            lambda: seconds if "duration" in fields else refuse(),
            lambda: rows if "annotations" in fields else refuse(),
            lambda: start,
            lambda: notices,
            lambda: annotation_notices,
            lambda: first if "duration" in fields else refuse(),
        )
    )


def _first_sample(seconds: Any, measured_at: Any) -> FirstSample:
    return FirstSample(_finite_or_none(seconds) or 0, _finite_or_none(measured_at))


def _finite_or_none(value: Any) -> float | None:
    if value is not None and not math.isfinite(value := float(value)):
        raise ValueError("not finite")
    return None if value is None else float(value)


def _printable(text: object) -> str:
    return "".join(filter(str.isprintable, str(text)[:_LONGEST_TEXT]))
