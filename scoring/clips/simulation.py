"""A simulated forecasting challenge, in the file formats of Melbourne's of 2016. No real data is involved."""

from dataclasses import dataclass

import numpy as np

from scoring.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Cohort:
    names: list[str]
    patient: Ints
    is_preictal: Bools
    usage: list[str]


def cohort(patients: int = 3, clips: int = 600, seed: int = 0) -> Cohort:
    """Make up clips, of which about 15% precede a seizure, 30% are public and 5% ignored as if damaged."""
    random = np.random.default_rng(seed)
    patient = np.arange(clips) % patients
    names = [f"new_{own + 1}_{at // patients + 1}.mat" for at, own in enumerate(patient.tolist())]
    is_preictal = random.random(clips) < random.beta(6, 34, patients)[patient]
    usage = np.array(["Public", "Private", "Ignored"])[np.searchsorted([0.3, 0.95], random.random(clips))]
    return Cohort(names, patient, is_preictal, usage.tolist())


def forecast(of: Cohort, skill: float, seed: int = 0) -> Floats:
    """Make up a probability for each clip. A `skill` of 0 guesses, 1 has an AUC near 0.73 and 2 near 0.89."""
    random = np.random.default_rng([seed, 1])
    # Patients differ in how well they are forecast, and in how high their probabilities run.
    lift, shift = 0.5 * random.normal(size=(2, of.patient.max() + 1))[:, of.patient]
    odds = (skill + lift * min(skill, 1)) * of.is_preictal + shift + random.normal(size=len(of.names))
    return np.asarray(1 / (1 + np.exp(2 - odds)))


def key_file(of: Cohort, *, relabelled: int = 0, with_patients: bool = False) -> str:
    """The cohort's key as CSV of `image,class,usage`, with the first `relabelled` labels flipped."""
    labels = of.is_preictal ^ (np.arange(len(of.names)) < relabelled)
    rows = zip(of.names, labels.astype(np.int64).tolist(), of.usage, (of.patient + 1).tolist(), strict=True)
    width = 4 if with_patients else 3
    return "".join(
        ",".join(map(str, row[:width])) + "\n" for row in (("image", "class", "usage", "patient"), *rows)
    )


def forecast_file(of: Cohort, skill: float, seed: int = 0) -> str:
    """A forecast as a team would upload it: CSV with the columns `File,Class`."""
    rows = zip(of.names, forecast(of, skill, seed).tolist(), strict=True)
    return "File,Class\n" + "".join(f"{name},{value:.6f}\n" for name, value in rows)
