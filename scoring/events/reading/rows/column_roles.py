"""What a format's module finds out about a file: where its rows start and what their cells mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from scoring.events.reading.gathering import Intake
from scoring.files.text.decoding import Text
from scoring.files.text.lines import Delimiter

# "channel" names the electrode pair that a row is about; "channels" counts those a detector used.
Role = Literal[
    "recording",
    "start",
    "stop",
    "duration",
    "label",
    "confidence",
    "channels",
    "channel",
    "patient",
    "recording duration",
    "recording start",
    "recording end",
    "annotator",
    # Whether the row holds a seizure at all.
    "present",
    # The type of a reference's seizure, where the label is in another column.
    "type",
]
# A row on this channel speaks for the whole recording.
WHOLE_RECORDING = "TERM"


@dataclass(frozen=True, eq=False)
class Layout:
    format: str
    columns: Mapping[Role, int]
    delimiter: Delimiter = None
    # Rows follow this line.
    after: int = 0
    # Empty where the file has no header.
    headings: tuple[str, ...] = ()
    # Seconds per unit, for the columns that are not in seconds.
    scales: Mapping[Role, float] = field(default_factory=dict)
    # Under a plain "channels" heading, people also list names.
    may_list_channels: bool = False
    # What a file of one recording says about it.
    recording: str | None = None
    duration: float | None = None
    # What a file of a collection calls itself, if not by its own name.
    bname: str | None = None
    # Whether its times are of the day, and the time of day from which they count.
    needs_start: bool = False
    start: str = ""
    # Whether rows describe the background too, so that the last stop is the duration.
    spans: bool = False
    notices: tuple[str, ...] = ()
    # Whether the labels stand under a heading that is not known, which messages should then name.
    label_is_guessed: bool = False


# For a format whose rows are not a line each, its module gives a function in place of a layout.
Read = Callable[[Text, Intake], None]
