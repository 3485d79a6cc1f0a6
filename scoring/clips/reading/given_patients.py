"""A key with the patients that its user gives, in place of those that its columns and names say."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from scoring.clips.model.key import Key
from scoring.clips.model.name_order import Texts, coded, decoded, locate
from scoring.clips.reading.held_table import is_series, table_of_patients
from scoring.clips.reading.patients import numbered_patients, patient_notices
from scoring.core.problems import Problem, Refused, counted, listed

_BY_INDEX_OR_POSITION = (
    "It is unclear whether this Series goes with the clips by its index or by position. Give "
    "patients.to_dict() for the one, or patients.to_numpy() for the other."
)


def with_patients(key: Key, patients: object) -> Key:
    """`{clip: patient}` may name more clips than the key has. An array follows the rows of its source."""
    table, cells = table_of_patients(patients)
    listing = key.listing
    is_unlike = is_series(patients) and table.is_by_position != listing.is_by_position
    if is_unlike and np.char.isdigit(listing.clips).all():
        raise _refusal(_BY_INDEX_OR_POSITION)
    if not table.is_by_position:
        found = locate(listing.clips, table.clips)
        return _with_cells(key, np.where(found < 0, b"", cells[table.order][found]))
    if key.source_rows is None:
        raise _refusal("The order of this key's rows is no longer known. Give {clip: patient}.")
    if len(cells) != len(listing):
        raise _refusal(
            f"Got {counted(len(cells), 'value')} for {counted(len(listing), 'clip')}. Give a patient for "
            "each of the key's rows, in their order, or {clip: patient}."
        )
    return _with_cells(key, cells[key.source_rows])


def _with_cells(key: Key, cells: Texts) -> Key:
    """The key with a patient for each listed clip."""
    scored = cells[key.scored]
    if len(lacking := key.listing.clips[key.scored[scored == b""]]):
        raise _refusal(
            f"No patient is given for {counted(len(lacking), 'clip')}: {listed(sorted(decoded(lacking)))}. "
            "Give one for every scored clip."
        )
    patients, patient = numbered_patients(*coded(scored))
    earlier = [
        notice
        for way in (True, False)
        for notice in patient_notices(key.patients, len(key), from_folders=way)
    ]
    notices = [notice for notice in key.notices if notice not in earlier]
    return replace(
        key,
        patients=patients,
        patient=patient,
        of_split=key.of_split and partial(_of_split, key.of_split, cells),
        notices=(*notices, *patient_notices(patients, len(key), from_folders=False)),
    )


def _of_split(of_split: Callable[[str | None], Key], cells: Texts, split: str | None) -> Key:
    return _with_cells(of_split(split), cells)


def _refusal(message: str) -> Refused:
    return Refused([Problem(message, "patients")])
