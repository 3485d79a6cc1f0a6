"""Patients in a user's own groups, such as hospitals or folds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.problems import Problem, Refused, counted, listed


class Grouped(NamedTuple):
    """The groups' `names`, and each patient's position among them, which is -1 for one without a group."""

    names: list[Any]
    group: Ints
    notices: list[str]


def grouped(patients: Sequence[str], groups: Mapping[Any, Any]) -> Grouped:
    """The groups keep the order in which they are first given. One without any of these patients is none."""
    known = {patient.casefold() for patient in patients}
    plain = {str(patient).strip().casefold(): _plain(group) for patient, group in groups.items()}
    own = {patient: group for patient, group in plain.items() if patient in known and group is not None}
    if not own:
        message = (
            f"No patient has a group. Give {{patient: group}}, where the patients are {listed(patients)}."
        )
        raise Refused([Problem(message)])
    position = {group: at for at, group in enumerate(dict.fromkeys(own.values()))}
    group = np.array([position.get(own.get(patient.casefold()), -1) for patient in patients], dtype=np.int64)
    left_out = [patients[at] for at in np.flatnonzero(group < 0).tolist()]
    notice = f"Left out {counted(len(left_out), 'patient')} without a group: {listed(left_out)}."
    return Grouped(list(position), group, [notice] if left_out else [])


def _plain(group: Any) -> Any:
    """A group's name as JSON can hold it. NaN, which is how pandas says that there is none, is `None`."""
    group = group.item() if isinstance(group, np.generic) else group
    if isinstance(group, float) and not np.isfinite(group):
        return None
    return group if group is None or isinstance(group, str | int | float) else str(group)
