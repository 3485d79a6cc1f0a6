"""A simulated data set in SeizeIT2's layout, with its labels, rates and units."""

import numpy as np

from scoring import make_reference
from signals.samples import ArrayEeg
from signals.simulation import MARK, SimulatedEeg
from signals.writing import write_edf

LEFT, RIGHT, CROSS = "BTEleft SD", "BTEright SD", "CROSStop SD"
ECG, EMG, MOVEMENT = "ECG SD", "EMG SD", ("EEG SD ACC X", "EEG SD ACC Y", "EEG SD ACC Z")


class Movement(ArrayEeg):
    units = ("g",) * len(MOVEMENT)


def write_seizeit2(root, *, patients=range(1, 5), seconds=90, sides=((LEFT, CROSS),)):
    """A run a patient, with one seizure, in which the heart beats twice as fast. Patients take `sides` in
    turn. The tree holds its own annotations, which are also returned as a reference."""
    durations, seizures = {}, []
    for patient in patients:
        name = f"sub-{patient:03}_ses-01_task-szMonitoring_run-01"
        start = seconds // 4 + 3 * (patient % 5)
        stop = start + seconds // 3
        random, time = np.random.default_rng(patient), np.arange(seconds * 256) / 256
        during = (start <= time) & (time < stop)
        beats = np.cumsum(1 + during) / 256
        ecg = 800 * np.exp(-(((beats % 1 - 0.5) / 0.02) ** 2)) + random.normal(0, 10, len(time))
        labels = sides[patient % len(sides)]
        files = {
            "eeg": SimulatedEeg(name, seconds, [(start, stop)], electrodes=labels),
            "ecg": ArrayEeg(ecg[None], (ECG,), 256),
            "emg": ArrayEeg(random.normal(0, 5 + 40 * during)[None], (EMG,), 256),
            "mov": Movement(random.normal([[0], [0], [1]], 0.02, (3, seconds * 25)), MOVEMENT, 25),
        }
        session = root / f"sub-{patient:03}" / "ses-01"
        for kind, signals in files.items():
            (session / kind).mkdir(parents=True)
            write_edf(session / kind / f"{name}_{kind}.edf", signals, note=MARK)
        (session / "eeg" / f"{name}_events.tsv").write_text(
            "onset\tduration\teventType\trecordingDuration\n"
            f"{start}\t{stop - start}\tsz_foc_ia_nm\t{seconds}\n"
        )
        durations[name] = seconds
        seizures.append((name, start, stop))
    return make_reference(durations, seizures)
