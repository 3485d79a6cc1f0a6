"""BIDS and SzCORE trees: a `*_events.tsv` for each recording, and perhaps a `*_eeg.json` sidecar."""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations

from scoring.core.problems import Unreadable, quoted
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.files.eeg.bids_folders import MOST_ENTITIES
from scoring.files.names import base_name, key
from scoring.files.opening import Sidecar
from scoring.files.text.header_search import Head

FORMAT = "BIDS"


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


def read_sidecar(sidecar: Sidecar, intake: Intake) -> None:
    """Note a sidecar's duration as one recording's, or as one that several recordings inherit."""
    file = base_name(sidecar.path)
    if sidecar.is_inherited:
        if sidecar.duration is not None:
            intake.inherited[frozenset(_entities(recording_name(file)))] = sidecar.duration
        return
    name = intake.recording_name(file)
    # Such a sidecar holds only settings, and describes no recording.
    if sidecar.duration is None and "_run-" not in name.lower():
        intake.passed_over.append(sidecar.path)
        return
    mention = Mention(name, intake.add_source(ReadFile(sidecar.path, FORMAT)), None, sidecar.duration)
    earlier = intake.sidecars.setdefault(name.casefold(), mention)
    if earlier.duration != sidecar.duration:
        raise Unreadable(
            f"This file and {intake.sources[earlier.source].name} disagree about the duration of "
            f"{quoted(name)}. Keep one."
        )


def inherited_duration(name: str, intake: Intake) -> float | None:
    """A recording's duration, from the sidecar that shares the most entities with it and has no others."""
    entities = _entities(name)
    subsets = (
        frozenset(some) for size in range(len(entities), 0, -1) for some in combinations(entities, size)
    )
    return next((intake.inherited[some] for some in subsets if some in intake.inherited), None)


def _entities(name: str) -> list[str]:
    return name.casefold().split("_")[:MOST_ENTITIES]
