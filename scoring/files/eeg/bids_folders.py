"""The parts of a BIDS data set that hold no rows: its side folders, and its `*_eeg.json` sidecars."""

import json
import re
from collections.abc import Sequence
from itertools import islice

from scoring.core.problems import Unreadable
from scoring.files.names import key
from scoring.files.text.cells import Numbers, is_missing
from scoring.files.text.decoding import Text

_LARGEST_SIDECAR = 1_000_000
MOST_ENTITIES = 6
_RUN = re.compile(r"_run-[^_]*")
_SUBJECT = re.compile(r"/sub-[^/]*(?=/)")
_SIDE_FOLDER = re.compile(r"/(derivatives|sourcedata|code|stimuli|phenotype)(?=/)")


def is_sidecar(file: str) -> bool:
    return file.lower().endswith(("_eeg.json", "_ieeg.json"))


def inherited_sidecars(paths: Sequence[str]) -> set[str]:
    """The sidecars that several recordings share: above their folders, or beside the runs of a task."""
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
        path[: found.start()] for path in lowered for found in islice(_SUBJECT.finditer(path), MOST_ENTITIES)
    }
    return {
        path: found[1]
        for path, lower in zip(paths, lowered, strict=True)
        for found in islice(_SIDE_FOLDER.finditer(lower), MOST_ENTITIES)
        if lower[: found.start()] in roots
    }


def _folder_and_file(path: str) -> tuple[str, str]:
    folder, _, file = ("/" + path.replace("\\", "/").lower()).rpartition("/")
    return folder, file


def sidecar_duration(text: Text) -> float | None:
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
