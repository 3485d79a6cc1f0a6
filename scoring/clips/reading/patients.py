"""Each scored clip's patient, from a key's column or else from the folders in the clips' names."""

import numpy as np
from numpy.typing import NDArray

from scoring.clips.model.name_order import Texts, coded
from scoring.clips.reading.table import NO_INDICES, Table
from scoring.core.arrays import Bools, Ints
from scoring.core.problems import counted, listed, quoted
from scoring.files.release_quirks import Quirks


def find_patients(
    table: Table, scored: Ints, of_any_split: Bools, quirks: Quirks
) -> tuple[tuple[str, ...], Ints, list[str]]:
    """The patients, each scored clip's position among them, and notices of what was assumed or found."""
    if column := table.roles.patient:
        distinct, codes = table.texts(column)
        is_faulty = np.zeros(len(codes), dtype=np.bool_)
        is_faulty[scored] = np.array([not text for text in distinct])[codes[scored]]
        table.refuse_any(
            is_faulty, "The patient of {clip} is empty. Give it on every row, or remove the column."
        )
        codes = codes[scored]
    else:
        start = 0 if quirks.patient_is_the_first_folder else _after_common_folders(table.clips[of_any_split])
        if (folders := _folders_from(table.clips[scored], start)) is None:
            return (), NO_INDICES, []
        distinct, codes = coded(folders)
    patients, patient = numbered_patients(distinct, codes)
    return patients, patient, patient_notices(patients, len(scored), from_folders=column is None)


def numbered_patients(distinct: list[str], codes: Ints) -> tuple[tuple[str, ...], Ints]:
    """The patients in use, in order and whatever their case, and each clip's position among them."""
    used = sorted((distinct[code] for code in np.flatnonzero(np.bincount(codes))), reverse=True)
    spelling = dict(sorted({text.casefold(): text for text in used}.items()))
    position = {key: index for index, key in enumerate(spelling)}
    patient = np.array([position.get(text.casefold(), -1) for text in distinct])[codes]
    return tuple(spelling.values()), patient


def patient_notices(patients: tuple[str, ...], clips: int, *, from_folders: bool) -> list[str]:
    notices = []
    if from_folders:
        notices.append(
            "The key has no patient column, so the first folder in which the names differ is taken as the "
            f"patient. That gives {counted(len(patients), 'patient')}: {listed(patients)}."
        )
    remedy = "add a column patient" if from_folders else "correct the column of patients"
    if clips > 1 and len(patients) == 1:
        notices.append(
            f"All scored clips are of one patient, {quoted(patients[0])}. If that is wrong, {remedy}."
        )
    elif clips > 1 and len(patients) == clips:
        notices.append(f"Each scored clip has a patient of its own. If that is wrong, {remedy}.")
    return notices


def _letters(clips: Texts) -> NDArray[np.uint8]:
    return clips.view(np.uint8).reshape(len(clips), -1)


def _are_slashes(letters: NDArray[np.uint8]) -> Bools:
    return np.asarray((letters == ord("/")) | (letters == ord("\\")))


def _after_common_folders(clips: Texts) -> int:
    """Where the first folder starts in which the names differ, or their last folder if they differ in none.

    It is given both splits, so that a split of one patient is not divided by a deeper folder.
    """
    letters, starts = _letters(clips), [0]
    for at, column in enumerate(letters.T):
        if _are_slashes(column).all():
            starts.append(at + 1)
        elif (column != column[0]).any():
            break
    if len(starts) > 1 and not _are_slashes(letters[:, starts[-1] :]).any():
        starts.pop()
    return starts[-1]


def _folders_from(clips: Texts, start: int) -> Texts | None:
    """The folder that starts at this letter of each name, if every name has one there."""
    letters = _letters(clips)[:, start:]
    ends = _are_slashes(letters).argmax(axis=1)
    if not ends.all():
        return None
    width = letters.shape[1]
    return np.asarray((letters * (np.arange(width) < ends[:, None])).view(f"S{width}").ravel())
