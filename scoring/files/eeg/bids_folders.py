"""BIDS and SzCORE trees: a `*_events.tsv` for each recording, and perhaps a `*_eeg.json` sidecar."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, islice

from scoring.core.problems import Unreadable, quoted
from scoring.events.reading.gathering import Intake, Mention, Source
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.headings import key
from scoring.files.text.cells import Numbers, is_missing
from scoring.files.text.decoding import Text
from scoring.files.text.lines import Head

FORMAT = "BIDS"
_LARGEST_SIDECAR = 1_000_000
_MOST_ENTITIES = 6
_RUN = re.compile(r"_run-[^_]*")
_SUBJECT = re.compile(r"/sub-[^/]*(?=/)")
_SIDE_FOLDER = re.compile(r"/(derivatives|sourcedata|code|stimuli|phenotype)(?=/)")


def recognise(head: Head, table: Layout | None) -> Layout | None:
    return table and _as_bids(table, head.file.lower().endswith("_events.tsv"))


@lru_cache(maxsize=16)
def _as_bids(table: Layout, is_events_file: bool) -> Layout | None:
    headings = set(map(key, table.headings))
    is_labelled = bool(headings & {"eventtype", "trialtype"})
    if "recording" in table.columns or not {"onset", "duration"} <= headings:
        return None
    if not is_labelled and "label" not in table.columns:
        return None
    if not (is_labelled or is_events_file):
        return None
    # Events need not reach the recording's end, so the last stop says nothing about its duration.
    return replace(table, format=FORMAT, spans=False)


def is_sidecar(file: str) -> bool:
    return file.lower().endswith(("_eeg.json", "_ieeg.json"))


def read_sidecar(text: Text, file: str, intake: Intake) -> bool:
    """Whether the sidecar describes one recording. Others hold settings that several runs inherit."""
    name, duration = intake.recording_name(file), _duration(text)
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


def read_inherited(text: Text, file: str, intake: Intake) -> None:
    if (duration := _duration(text)) is not None:
        intake.inherited[frozenset(_entities(recording_name(file)))] = duration


def inherited_duration(name: str, intake: Intake) -> float | None:
    """From the sidecar that shares the most entities with the recording, and has no others."""
    entities = _entities(name)
    subsets = (
        frozenset(some) for size in range(len(entities), 0, -1) for some in combinations(entities, size)
    )
    return next((intake.inherited[some] for some in subsets if some in intake.inherited), None)


def _entities(name: str) -> list[str]:
    return name.casefold().split("_")[:_MOST_ENTITIES]


def inherited_sidecars(paths: Sequence[str]) -> set[str]:
    """Those that hold what several recordings share: above their folders, or beside the runs of a task."""
    if not any(map(is_sidecar, paths)):
        return set()
    places = [_folder_and_file(path) for path in paths]
    above = {folder for folder, _ in places if folder.endswith(("/eeg", "/ieeg"))}
    # A data set's root, a subject and a session.
    above = {folder.rsplit("/", up)[0] for folder in above for up in (1, 2, 3)}
    stems = [(folder, file.rpartition("_")[0], is_sidecar(file)) for folder, file in places]
    own = {(folder, stem) for folder, stem, sidecar in stems if not sidecar}
    with_runs = {(folder, _RUN.sub("", stem)) for folder, stem, _ in stems if "_run-" in stem}
    return {
        path
        for path, (folder, stem, sidecar) in zip(paths, stems, strict=True)
        if sidecar
        and (
            stem.startswith("task-")
            or ((folder, stem) not in own and (folder in above or (folder, stem) in with_runs))
        )
    }


def side_folders(paths: Sequence[str]) -> dict[str, str]:
    """The files that lie in `derivatives/` or the like at a data set's root, each with that folder's name."""
    lowered = ["/" + path.replace("\\", "/").lower() for path in paths]
    if not _SIDE_FOLDER.search("".join(lowered)):
        return {}
    roots = {
        path[: found.start()] for path in lowered for found in islice(_SUBJECT.finditer(path), _MOST_ENTITIES)
    }
    return {
        path: found[1]
        for path, lower in zip(paths, lowered, strict=True)
        for found in islice(_SIDE_FOLDER.finditer(lower), _MOST_ENTITIES)
        if lower[: found.start()] in roots
    }


def _folder_and_file(path: str) -> tuple[str, str]:
    folder, _, file = ("/" + path.replace("\\", "/").lower()).rpartition("/")
    return folder, file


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
