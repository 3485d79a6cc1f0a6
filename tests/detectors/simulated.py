import numpy as np

from detectors.interface import Recording
from signals.samples import ArrayEeg
from signals.simulation import SimulatedEeg

CHANNELS = ("F7-T3", "C3-P3", "C4-P4", "F8-T4")


def recording(name, seconds=120, seizures=((40, 80),), *, labelled=None):
    """Four pairs at 32 Hz, in memory. `labelled` are the seizures it is said to have."""
    electrodes = "-".join(CHANNELS).split("-")
    samples = SimulatedEeg(name, seconds, seizures, electrodes=electrodes, rate=32).read(
        0, round(seconds * 32)
    )
    spans = np.array(seizures if labelled is None else labelled, dtype=float).reshape(-1, 2)
    return Recording(
        name, name.partition("_")[0], ArrayEeg(samples[::2] - samples[1::2], CHANNELS, 32), spans
    )


def patients(count):
    return [recording(f"sim{at}_r1", seizures=[(10 + 9 * at, 50 + 9 * at)]) for at in range(count)]
