"""How much input is too much."""

from dataclasses import dataclass, fields

from scoring.core.problems import Problem, Refused, counted, number, quoted
from scoring.core.ticks import DAY, LONGEST_RECORDING, SECOND

WRONG_UNIT = "Are the times in samples or milliseconds? Give seconds from the start of the recording."
_WORDING = {
    "upload_bytes": "The upload is larger than the limit of {}. Compress it, or leave out other files.",
    "unpacked_bytes": "The unpacked size is over the limit of {}. Include only the annotation files.",
    "files": "There are more files than the limit of {}. Put the rows in one file.",
    "rows": "There are more rows than the limit of {}. Join touching rows into events.",
    "line_bytes": "The line is longer than the limit of {}. Write one event a line.",
    "upload_seconds": "Reading the upload took longer than the limit of {} s. Run szboard convert on it and "
    "send the result, which is quick to read.",
}


@dataclass(frozen=True)
class Limits:
    """The limits past which input is refused. The two `upload_` limits do not apply to local files."""

    upload_bytes: int = 100_000_000
    unpacked_bytes: int = 500_000_000
    files: int = 100_000
    rows: int = 5_000_000
    line_bytes: int = 64_000
    recording_days: int = 366
    # Of the processor's time, so that a busy site refuses nothing that a quiet one accepts.
    upload_seconds: int = 60

    def __post_init__(self) -> None:
        for field in fields(self):
            if not getattr(self, field.name) > 0:
                raise ValueError(f"{field.name} must be above 0")
        if self.recording_days * DAY > LONGEST_RECORDING:
            raise ValueError(f"recording_days must be at most {LONGEST_RECORDING // DAY}")

    @property
    def recording_seconds(self) -> float:
        return self.recording_days * 86_400

    def duration_fault(self, name: str, seconds: float) -> str | None:
        if not seconds >= 1 / SECOND:
            return f"The duration of {quoted(name)} is {number(seconds)} s. Give one above 0."
        if seconds > self.recording_seconds:
            days = counted(self.recording_days, "day")
            return f"The duration of {quoted(name)} is over the limit of {days}. {WRONG_UNIT}"
        return None

    def refusal(self, limit: str, file: str, line: int | None = None) -> Refused:
        value = getattr(self, limit)
        amount = in_bytes(value) if limit.endswith("_bytes") else f"{value:,}"
        return Refused([Problem(_WORDING[limit].format(amount), file, line)])


def in_bytes(size: int) -> str:
    for unit, name in ((10**6, "MB"), (10**3, "kB")):
        if size % unit == 0:
            return f"{size // unit:,} {name}"
    return f"{size:,} bytes"


DEFAULT_LIMITS = Limits()
