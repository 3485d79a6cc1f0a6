"""Notices of input that can be scored, but is probably not what its author meant."""

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.evidence import FEWEST_PATIENTS
from scoring.core.problems import counted, number, quoted
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Hypothesis, Recordings, Reference

# A detector's last window may be missing, which leaves its series short by this many seconds at most.
_LONGEST_WINDOW = 60
_OTHER_LENGTH = 0.25
# Of fewer patients, one that is left out is no sign of anything.
_FEWEST_PATIENTS = 3


def slip_notices(
    hypothesis: Hypothesis, recordings: Recordings, flagged: float, threshold: float | None
) -> list[str]:
    """`flagged` is the share of the recordings' time that detections cover. No label is involved."""
    position = recordings.locate(hypothesis.names)
    named = position[position >= 0]
    return [
        *_other_lengths(hypothesis, recordings, position),
        *(_missing_patients(recordings, named) or _missing_series(hypothesis, recordings, named)),
        *([_flags_most(hypothesis, flagged, threshold)] if flagged > 0.5 else []),
    ]


def own_patient_notices(reference: Reference) -> list[str]:
    """A notice if names alone make each recording a patient. A few like `pt1_a` and `pt2_a` are meant so."""
    recordings = reference.recordings
    if not (reference.patients_are_by_name and 1 < len(recordings) == len(recordings.patients)):
        return []
    if len(recordings) < FEWEST_PATIENTS and all("_" in name for name in recordings.names):
        return []
    return [
        "Every recording counts as a patient of its own, since a patient is the name up to its first "
        "underscore. If some share one, add a column patient, or in Python give patients={name: patient}."
    ]


def all_below(threshold: float, split: str = "") -> str:
    where = f" in the {split} split" if split else ""
    return f"No detections{where}: every row is below the threshold of {threshold:g}."


def other_length(name: str, seconds: float, duration: int) -> str:
    return (
        f"The series of {quoted(name)} lasts {number(round(seconds, 4))} s, but the recording "
        f"{number(duration / SECOND)} s. Is the step right? If the two sides have different steps, read each "
        "with its own."
    )


def _other_lengths(hypothesis: Hypothesis, recordings: Recordings, position: Ints) -> list[str]:
    if hypothesis.lasts is None:
        return []
    seconds = recordings.duration[position] / SECOND
    allowed = np.minimum(_LONGEST_WINDOW, _OTHER_LENGTH * seconds)
    differing = np.flatnonzero((position >= 0) & (np.abs(hypothesis.lasts - seconds) > allowed)).tolist()
    if not differing:
        return []
    first, *rest = differing
    notice = other_length(
        hypothesis.names[first], hypothesis.lasts[first], recordings.duration[position[first]]
    )
    return [f"{notice} The same goes for {counted(len(rest), 'other recording')}." if rest else notice]


def _missing_patients(recordings: Recordings, named: Ints) -> list[str]:
    """A hypothesis that names none of the recordings has a notice of its own."""
    patients = len(recordings.patients)
    missing = np.flatnonzero(np.bincount(recordings.patient_index[named], minlength=patients) == 0)
    if not len(named) or patients < _FEWEST_PATIENTS or 2 * len(missing) <= patients:
        return []
    return [
        f"The hypothesis has no row for {len(missing):,} of the {patients:,} patients (first "
        f"{recordings.patients[missing[0]]}), whose seizures are all missed. Is it one fold or split only?"
    ]


def _missing_series(hypothesis: Hypothesis, recordings: Recordings, named: Ints) -> list[str]:
    """A list of events may leave out a recording in which nothing was found, but a series would say so."""
    if hypothesis.lasts is None or not 0 < len(named) < len(recordings):
        return []
    missing = np.flatnonzero(np.bincount(named, minlength=len(recordings)) == 0)
    which = f"{counted(len(missing), 'recording')} (first {recordings.names[missing[0]]})"
    return [f"There is no series for {which}, so nothing is detected there."]


def _flags_most(hypothesis: Hypothesis, flagged: float, threshold: float | None) -> str:
    if hypothesis.series or threshold is not None:
        cause = "Is the threshold too low, or are the values those of the background class?"
    elif (hypothesis.confidence != hypothesis.confidence[0]).any():
        cause = "Every row is a detection, whatever its confidence, unless you give a threshold."
    elif hypothesis.lasts is not None:
        cause = "Are 0 and 1 swapped?"
    else:
        cause = "Is the detector's own threshold too low, or are rows of background among the detections?"
    return f"The hypothesis flags most of the time ({flagged:.0%}). {cause}"
