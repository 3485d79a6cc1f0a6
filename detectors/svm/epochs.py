"""Epochs of 8 s, 4 s apart, as what the machine is given: for a whole recording, or a sample for training.

Epoch k speaks for the 4 s from 4k, and is centred on them unless it would then pass an end of the recording.
A recording shorter than an epoch is filled up by mirroring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.interface import Progress, Recording
from detectors.svm.features import LENGTH, NAMES, RATE, features
from scoring.core.arrays import Bools, Floats, Ints
from signals.samples import Eeg, Samples

HOP = 4

_BLOCK = 64
# Powers span orders of magnitude, so that a few artifacts would set their scale. They go in as logarithms.
_LOGARITHMS = [
    at
    for at, name in enumerate(NAMES)
    if name.startswith(("total", "power", "share", "wavelet", "line", "rms", "activity", "variance", "ar_"))
    or name in ("kurtosis", "nonlinear_energy", "complexity")
]
_FLOOR = 1e-4
# In µV. A channel that is stiller than this is unplugged or stuck at its limit.
_FLAT_RMS = 0.05


def count(eeg: Eeg) -> int:
    return -(-eeg.seconds // HOP)


def starts(eeg: Eeg, numbers: Ints) -> Ints:
    """The first sample of each of these epochs."""
    centred = numbers * HOP * RATE - (LENGTH - HOP * RATE) // 2
    return centred.clip(0, max(0, round(eeg.duration * RATE) - LENGTH))


def inputs(eeg: Eeg, numbers: Ints) -> Samples:
    """(epochs, channels, features) for rising epoch numbers, which should lie close together."""
    first = starts(eeg, numbers)
    stretch = eeg.read(int(first[0]), int(first[-1]) + LENGTH)
    if (held := max(1, round(eeg.duration * RATE))) < LENGTH:
        # Filled with its last value, it would have features, such as crossings, made of rounding errors.
        stretch = np.pad(stretch[:, :held], ((0, 0), (0, LENGTH - held)), mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(stretch, LENGTH, axis=1)
    values = features(windows.transpose(1, 0, 2)[first - first[0]])
    values[..., _LOGARITHMS] = np.log(np.maximum(values[..., _LOGARITHMS], 0) + _FLOOR)
    return values.astype(np.float32)


def all_inputs(eeg: Eeg) -> Iterator[Samples]:
    for first in range(0, count(eeg), _BLOCK):
        yield inputs(eeg, np.arange(first, min(first + _BLOCK, count(eeg))))


def is_live(values: Samples) -> Bools:
    return np.asarray(values[..., NAMES.index("rms")] > np.log(_FLAT_RMS))


@dataclass(frozen=True)
class Sample:
    """Epochs to train on, with all their channels. `recording` is a position in the list they came from."""

    inputs: Samples
    is_seizure: Bools
    recording: Ints

    def __getitem__(self, which: Bools) -> "Sample":
        return Sample(self.inputs[which], self.is_seizure[which], self.recording[which])


def draw(
    recordings: Sequence[Recording], most: int, random: np.random.Generator, progress: Progress
) -> Sample:
    """Up to `most` epochs of each class. Only those are read, however long the recordings are."""
    shares = [_seizure_share(recording) for recording in recordings]
    recording = np.repeat(np.arange(len(recordings)), [len(each) for each in shares])
    number = np.concatenate([np.arange(len(each)) for each in shares])
    share = np.concatenate(shares)
    patient = np.unique([each.patient for each in recordings], return_inverse=True)[1][recording]
    # Epochs that straddle an onset or an end are left out, unless seizures are too short to fill any.
    classes = (share == share.min(), share >= min(0.75, share.max()))
    chosen = np.union1d(*(_evenly(np.flatnonzero(members), patient, most, random) for members in classes))
    parts: list[Samples] = []
    apart = (np.diff(recording[chosen]) != 0) | (np.diff(number[chosen] // _BLOCK) != 0)
    groups = np.split(chosen, np.flatnonzero(apart | (np.diff(number[chosen]) > 8)) + 1)
    for group in groups:
        parts.append(inputs(recordings[recording[group[0]]].eeg, number[group]))
        progress("Reading epochs", len(parts), len(groups))
    sample = Sample(np.concatenate(parts), classes[1][chosen], recording[chosen])
    return sample[np.asarray(is_live(sample.inputs).any(axis=1))]


def _seizure_share(recording: Recording) -> Floats:
    first = starts(recording.eeg, np.arange(count(recording.eeg))) // RATE
    last = np.minimum(first + LENGTH // RATE, recording.eeg.seconds)
    before = np.append(0, recording.labels.cumsum())
    return np.asarray((before[last] - before[first]) / (last - first))


def _evenly(members: Ints, patient: Ints, most: int, random: np.random.Generator) -> Ints:
    """A draw in which a patient with days of EEG counts no more than one with an hour."""
    if len(members) <= most:
        return members
    weights = 1 / np.bincount(patient[members])[patient[members]]
    return random.choice(members, most, replace=False, p=weights / weights.sum())
