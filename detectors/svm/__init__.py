"""Temko's detector: 55 features an epoch and channel, one RBF SVM for all channels, and Platt's sigmoid.

Temko et al. 2011, "Performance assessment for EEG-based neonatal seizure detectors". They had seizures marked
channel by channel. We have marks for whole recordings, so the channels are found: a first machine learns
from all channels of a seizure, and the final one from those that the first finds most like a seizure.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.interface import Detector, Fit, Probabilities, Progress, Recording, Weights
from detectors.patients import patient_folds
from detectors.registry import refusal
from detectors.svm import epochs
from detectors.svm.features import RATE
from detectors.svm.machine import Machine, fit_machine, fit_sigmoid
from signals.samples import Eeg, Samples

# The sigmoid and the post-processing are fitted on patients left out in this many folds.
_FOLDS = 3


@dataclass(frozen=True)
class Settings:
    cost: float = 1.0
    gamma: float = 1.0
    # The share of the channels that a seizure is taken to show in.
    focus: float = 0.3
    # Of each class. Fitting takes about their square, and detecting grows with them.
    examples: int = 3000

    def __post_init__(self) -> None:
        ranges = {
            "cost": (0.001, 10_000),
            "gamma": (0.001, 1000),
            "focus": (0.01, 1),
            "examples": (10, 50_000),
        }
        for name, (least, most) in ranges.items():
            if not least <= getattr(self, name) <= most:
                raise ValueError(f"{name} must be from {least:,} to {most:,}, not {getattr(self, name):g}")


class Svm:
    def __init__(self, settings: Settings, channels: tuple[str, ...], weights: Weights) -> None:
        self.slope, self.offset = weights["sigmoid"]
        self.machine = Machine(**{name: weights[name] for name in Machine.__annotations__})

    def probabilities(self, eeg: Eeg) -> Iterator[Probabilities]:
        for inputs in epochs.all_inputs(eeg):
            logit = self.slope * self.machine.decisions(inputs) + self.offset
            yield (epochs.is_live(inputs) * (1 + np.tanh(logit / 2)) / 2).astype(np.float32)


def fit(recordings: Sequence[Recording], settings: Settings, seed: int, progress: Progress) -> Fit:
    random = np.random.default_rng(seed)
    sample = epochs.draw(recordings, settings.examples, random, progress)
    if not _has_both(sample):
        raise refusal("The SVM needs 8 s epochs of seizure and of background in EEG that is not flat.")
    progress("Fitting", 0, _FOLDS + 1)
    final = _learn(sample, settings, random)
    decisions, trials = _decisions(final, sample.inputs).max(axis=1), []
    for done, fold in enumerate(patient_folds(recordings, _FOLDS, seed), 1):
        progress("Fitting", done, _FOLDS + 1)
        patients = {recording.patient for recording in fold}
        unseen = np.array([recording.patient in patients for recording in recordings])[sample.recording]
        if _has_both(rest := sample[~unseen]):
            trials.append((machine := _learn(rest, settings, random), fold))
            decisions[unseen] = _decisions(machine, sample.inputs[unseen]).max(axis=1)
    progress("Fitting", _FOLDS + 1, _FOLDS + 1)
    sigmoid = {"sigmoid": fit_sigmoid(decisions, sample.is_seizure)}
    return Fit(vars(final) | sigmoid, [(vars(machine) | sigmoid, fold) for machine, fold in trials])


def _learn(sample: epochs.Sample, settings: Settings, random: np.random.Generator) -> Machine:
    seizure, background = sample.inputs[sample.is_seizure], sample.inputs[~sample.is_seizure]

    def against_background(positive: Samples, examples: int) -> Machine:
        classes = (
            random.permutation(each[epochs.is_live(each)])[:examples] for each in (positive, background)
        )
        return fit_machine(*classes, cost=settings.cost, gamma=settings.gamma)

    likeness = _decisions(against_background(seizure, settings.examples // 3), seizure)
    involved = np.argsort(-likeness, axis=1, kind="stable")[:, : math.ceil(settings.focus * seizure.shape[1])]
    return against_background(np.take_along_axis(seizure, involved[..., None], axis=1), settings.examples)


def _decisions(machine: Machine, inputs: Samples) -> Samples:
    return np.where(epochs.is_live(inputs), machine.decisions(inputs), -np.inf)


def _has_both(sample: epochs.Sample) -> bool:
    return bool(sample.is_seizure.any() and not sample.is_seizure.all())


DETECTOR = Detector(Settings, RATE, fit, Svm, epoch=epochs.HOP)
