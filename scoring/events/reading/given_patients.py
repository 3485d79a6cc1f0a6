"""A reference with the patients that its user gives, in place of those that files and names say."""

from dataclasses import replace
from typing import Any

from scoring.core.problems import Problem, Refused, Unreadable, counted, listed
from scoring.events.model.annotations import Reference
from scoring.events.model.raw_names import spellings
from scoring.events.reading.recording_names import patient_name, recording_name
from scoring.files.text.cells import is_missing


def with_patients(reference: Reference, patients: Any) -> Reference:
    """`patients` may name more recordings than the reference has, so that one mapping serves every fold."""
    if not hasattr(patients, "items") or hasattr(patients, "columns"):
        raise TypeError(f"patients must be {{recording: patient}}, not {type(patients).__name__}")
    recordings = reference.recordings
    try:
        given = {
            recording_name(str(name)).casefold(): patient_name(str(patient))
            for name, patient in patients.items()
            if not is_missing(str(patient)) and str(patient) not in ("nan", "<NA>")
        }
    except Unreadable as error:
        raise Refused([Problem(str(error), "patients")]) from None
    if not given:
        return reference
    found = [given.get(key) or given.get(spellings(key)[1]) for key in recordings.index]
    left_out = [name for name, patient in zip(recordings.names, found, strict=True) if patient is None]
    if len(left_out) == len(recordings):
        message = (
            f"It names none of the recordings, which are {listed(left_out)}. Give {{recording: patient}}."
        )
        raise Refused([Problem(message, "patients")])
    notices = list(reference.notices)
    if left_out:
        notices.append(
            f"No patient is given for {counted(len(left_out), 'recording')} (first {left_out[0]}), so "
            "there the file or the name decides."
        )
    patient_of = tuple(new or old for new, old in zip(found, recordings.patient_of, strict=True))
    recordings = replace(recordings, patient_of=patient_of)
    return replace(reference, recordings=recordings, notices=tuple(notices), patients_are_by_name=False)
