"""Resample patients with replacement. Every entry gets the same draws, so comparisons are paired."""

from collections.abc import Iterator

import numpy as np

from scoring.core.arrays import Floats
from scoring.statistics.intervals import SIGNIFICANCE

DRAWS = 2_000

_SEED = 2020
# Weights held at once: 4 MB, however many patients there are.
_BLOCK = 500_000


def patient_weights(patients: int, *, entries: int = 1) -> Iterator[Floats]:
    """Yield the bootstrap's draws in blocks, with a row a draw that says how often each patient was picked.

    A block is small enough that neither it nor the scores of so many `entries` on it pass `_BLOCK` values.
    """
    # NumPy keeps a bit generator's raw stream fixed across versions, but not `Generator`'s methods.
    stream = np.random.PCG64(_SEED)
    block = max(1, _BLOCK // max(patients, entries))
    for done in range(0, DRAWS, block):
        draws = min(block, DRAWS - done)
        picked = (stream.random_raw((draws, patients)) % np.uint64(patients)).astype(np.int64)
        picked += np.arange(draws)[:, None] * patients
        yield np.bincount(picked.ravel(), minlength=picked.size).reshape(picked.shape).astype(np.float64)


def tail(draws: int) -> int:
    """How many of the ordered draws lie beyond each end of their middle 95%."""
    return max(0, int(draws * SIGNIFICANCE / 2) - 1)
