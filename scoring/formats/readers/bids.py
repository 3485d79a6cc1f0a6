"""BIDS and SzCORE trees: a `*_events.tsv` for each recording, and perhaps a `*_eeg.json` sidecar."""

import json
from dataclasses import replace

from scoring.formats.intake import Intake, Mention, Source
from scoring.formats.names import recording_name
from scoring.formats.text.cells import Numbers, is_missing
from scoring.formats.text.decoding import Text
from scoring.formats.text.headings import key
from scoring.formats.text.layout import Layout
from scoring.formats.text.lines import Head
from scoring.problems import Unreadable, quoted

FORMAT = "BIDS"
_LARGEST_SIDECAR = 1_000_000


def recognise(head: Head, table: Layout | None) -> Layout | None:
    if table is None:
        return None
    headings = set(map(key, table.headings))
    is_labelled = bool(headings & {"eventtype", "trialtype"})
    if "recording" in table.columns or not {"onset", "duration"} <= headings:
        return None
    if not is_labelled and "label" not in table.columns:
        return None
    if not (is_labelled or head.file.lower().endswith("_events.tsv")):
        return None
    # Events need not reach the recording's end, so the last stop says nothing about its duration.
    return replace(table, format=FORMAT, spans=False)


def is_sidecar(file: str) -> bool:
    return file.lower().endswith(("_eeg.json", "_ieeg.json"))


def read_sidecar(text: Text, file: str, intake: Intake) -> bool:
    """Whether the sidecar describes one recording. Others hold settings that several runs inherit."""
    name, duration = recording_name(file), _duration(text)
    if duration is None and "_run-" not in name.lower():
        return False
    sidecar = Mention(name, intake.add_source(Source(text.name, FORMAT)), None, duration)
    earlier = intake.sidecars.setdefault(name.casefold(), sidecar)
    if earlier.duration != duration:
        raise Unreadable(
            f"This file and {intake.sources[earlier.source].name} disagree about the duration of "
            f"{quoted(name)}. Keep one."
        )
    return True


def _duration(text: Text) -> float | None:
    if len(text.data) > _LARGEST_SIDECAR:
        raise Unreadable(
            "The sidecar is larger than the limit of 1 MB. Only its RecordingDuration is needed."
        )
    try:
        fields = json.loads("".join(block for _, block in text.blocks()), parse_int=str, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise Unreadable("The sidecar is not valid JSON. Mend it.", getattr(error, "lineno", None)) from None
    if not isinstance(fields, dict):
        raise Unreadable('The sidecar is not a JSON object. Write {"RecordingDuration": 3600}, for example.')
    value = next((str(value) for name, value in fields.items() if key(name) == "recordingduration"), "")
    return None if is_missing(value) else Numbers().read(value, "RecordingDuration")
