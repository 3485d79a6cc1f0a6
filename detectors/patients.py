"""Dividing recordings by patient."""

from collections.abc import Sequence

import numpy as np

from detectors.interface import Recording


def patient_folds(recordings: Sequence[Recording], folds: int, seed: int) -> list[list[Recording]]:
    """Up to `folds` groups of whole patients. Those with seizures are dealt out first, to spread them."""
    patients = sorted({recording.patient for recording in recordings})
    with_seizures = {recording.patient for recording in recordings if len(recording.seizures)}
    shuffled = [patients[at] for at in np.random.default_rng(seed).permutation(len(patients))]
    dealt = sorted(shuffled, key=lambda patient: patient not in with_seizures)
    fold_of = {patient: at % folds for at, patient in enumerate(dealt)}
    return [
        [recording for recording in recordings if fold_of[recording.patient] == fold]
        for fold in range(min(folds, len(patients)))
    ]


def missing_class(recordings: Sequence[Recording]) -> str | None:
    if not any(recording.labels.any() for recording in recordings):
        return "seizure"
    return "background" if all(recording.labels.all() for recording in recordings) else None
