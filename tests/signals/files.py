from pathlib import Path

import edfio
import numpy as np
import pytest

from signals.edf import open_edf
from signals.reading import FileEeg

DATA = Path(__file__).parents[3] / "shared" / "data"


def real(path):
    if not (DATA / path).exists():
        pytest.skip("../shared/data is absent")
    return DATA / path


def noise(rows, seconds=10, rate=256):
    return np.random.default_rng(0).normal(0, 30, (rows, seconds * rate))


def write(folder, signals, *, name="a.edf", unit="uV", rate=256, **options):
    made = [
        edfio.EdfSignal(data, rate, label=label, physical_dimension=unit) for label, data in signals.items()
    ]
    edfio.Edf(made, **options).write(folder / name)
    return folder / name


def open_eeg(path, channels, rate, **options):
    return FileEeg(open_edf(path), channels, rate, **options)
