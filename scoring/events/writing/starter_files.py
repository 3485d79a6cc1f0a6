"""A starter kit's files: the recording list, and an example upload."""

from collections.abc import Mapping

from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Recordings
from scoring.events.reading.formats.recording_list import HEADER
from scoring.events.writing.table import name_cell
from scoring.files.csv_writing import to_csv

_EXAMPLES_PER_SPLIT = 5
_EXAMPLE_CHANNELS = 4


def starter_files(listings: Mapping[str, Recordings], max_channels: int | None = None) -> dict[str, str]:
    """The list, and an example with a made-up detection in the middle of each split's first recordings."""
    channels = min(_EXAMPLE_CHANNELS, max_channels or _EXAMPLE_CHANNELS)
    rows = [
        (name, f"{seconds / 2:.4f}", f"{min(seconds, seconds / 2 + 30):.4f}", "0.9", str(channels))
        for recordings in listings.values()
        for name, seconds in zip(
            recordings.names[:_EXAMPLES_PER_SPLIT], recordings.duration / SECOND, strict=False
        )
    ]
    return {
        "recordings.csv": recording_list_csv(listings),
        "example.csv": to_csv(("recording", "start", "stop", "confidence", "channels"), rows),
    }


def recording_list_csv(splits: Mapping[str, Recordings]) -> str:
    rows = (
        (name_cell(recording), name, patient, ticks / SECOND)
        for name, each in splits.items()
        for recording, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
    )
    return to_csv(HEADER, rows)
