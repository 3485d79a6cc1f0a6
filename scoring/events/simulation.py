"""Simulated patients and detectors, for the demo and the benchmarks. No EEG and no person is behind them."""

from dataclasses import dataclass

import numpy as np

from scoring.core.ticks import DAY, SECOND
from scoring.events.model.annotations import Hypothesis, Recordings, Reference, build_reference
from scoring.events.model.timeline import Events, to_ticks


def simulate_reference(
    prefix: str, *, patients: int, recordings: int, hours: float, seizures: int, seed: int
) -> Reference:
    """Make up a reference with `hours` and `seizures` in all. A few patients have most of the seizures."""
    random = np.random.default_rng(seed)
    patient = np.arange(recordings) % patients
    share = random.uniform(0.3, 1.7, recordings)
    seconds = np.rint(share / share.sum() * hours * 3600)
    patient_of = tuple(f"{prefix}{number + 1:03}" for number in patient)
    names = tuple(f"{who}_ses-01_run-{at // patients + 1:02}" for at, who in enumerate(patient_of))
    proneness = random.gamma(1.5, size=patients)[patient] * seconds
    recording = random.choice(recordings, seizures, p=proneness / proneness.sum())
    length = np.minimum(np.clip(random.lognormal(3.8, 0.8, seizures), 4, 900), seconds[recording] / 2).round()
    start = (random.random(seizures) * (seconds[recording] - length)).round()
    rows = Events(recording, to_ticks(start), to_ticks(start + length))
    return build_reference(Recordings(names, patient_of, to_ticks(seconds)), rows)


@dataclass(frozen=True)
class SimulatedDetector:
    """A made-up detector that `finds` a share of the seizures. `delay` and `overrun` are typical seconds."""

    finds: float
    false_alarms_a_day: float
    channels: int
    delay: float = 4
    overrun: float = 0


def simulate_detections(reference: Reference, detector: SimulatedDetector, *, seed: int) -> Hypothesis:
    random = np.random.default_rng(seed)
    recordings, seizures = reference.recordings, reference.seizures
    # The same patients are hard for every detector.
    ease = np.random.default_rng(0).uniform(0.4, 1.8, len(recordings.patients))[recordings.patient_index]
    found = seizures[random.random(len(seizures)) < detector.finds ** (1 / ease[seizures.recording])]
    start = found.start + np.minimum(
        to_ticks(random.gamma(2, detector.delay / 2, len(found))), found.length // 2
    )
    stop = np.maximum(
        found.stop + to_ticks(random.normal(detector.overrun, 5, len(found))), start + 2 * SECOND
    )

    alarms = random.poisson(detector.false_alarms_a_day * recordings.duration / DAY / ease)
    where = np.repeat(np.arange(len(recordings)), alarms)
    false_start = (random.random(len(where)) * (recordings.duration[where] - SECOND)).astype(np.int64)
    false_stop = false_start + to_ticks(2 + random.gamma(2, 8, len(where)))

    recording = np.append(found.recording, where)
    hundredth = SECOND // 100
    start = np.append(start, false_start) // hundredth * hundredth
    stop = np.minimum(np.append(stop, false_stop) // hundredth * hundredth, recordings.duration[recording])
    confidence = np.append(random.beta(5, 2, len(found)), random.beta(2, 3, len(where))).round(3)
    order = np.lexsort((start, recording))
    channels = np.full(len(order), detector.channels)
    return Hypothesis(
        recordings.names, recording[order], start[order], stop[order], confidence[order], channels
    )
