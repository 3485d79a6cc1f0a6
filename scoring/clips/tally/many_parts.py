"""One measure of very many small parts of the clips, such as patients, without a call for each part.

The values are exactly those that each part has alone. `truth` and `given` have one row per part.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.clips.metrics import MEANS_OVER_CLIPS, OF_NUMBERS, Measure
from scoring.core.arrays import Floats

# Larger parts are seldom alike, and a call costs little beside their clips.
_MOST_CLIPS = 20


def measure_each(measure: Measure, truth: NDArray[Any], given: NDArray[Any]) -> Floats:
    if measure in MEANS_OVER_CLIPS:
        return np.asarray(measure(truth, given))
    if truth.shape[1] > _MOST_CLIPS:
        return np.array(list(map(measure, truth, given)))
    patterns = _patterns(truth, given, only_order_counts=measure in OF_NUMBERS.values())
    _, first, pattern = np.unique(patterns, return_index=True, return_inverse=True)
    return np.array(list(map(measure, truth[first], given[first])))[pattern]


def _patterns(truth: NDArray[Any], given: NDArray[Any], *, only_order_counts: bool) -> NDArray[np.void]:
    """All that a measure sees of each part, as bytes. The order of a part's clips leaves no trace."""
    order = np.lexsort((truth, given))
    truth = np.take_along_axis(truth, order, axis=1)
    given = np.take_along_axis(given, order, axis=1)
    if only_order_counts:
        given = given[:, 1:] > given[:, :-1]
    rows = np.ascontiguousarray(np.hstack([truth, given]))
    return rows.view(f"V{rows[0].nbytes}").ravel()
