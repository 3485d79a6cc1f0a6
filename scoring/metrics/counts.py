"""What the metrics share."""

import numpy as np

from scoring.timeline import Floats, Ints

# "tp", "fn", "fp" and, where the metric has it, "tn": one value a recording.
Counts = dict[str, Floats]


def contested(first: Ints, end: Ints) -> Ints:
    """Which of these ordered ranges share a member with a neighbour.

    Greedy pairing is sequential only among those; everywhere else it can be done for all events at once.
    """
    shares = np.zeros(len(first) + 1, dtype=np.bool_)
    shares[1:-1] = first[1:] < end[:-1]
    return np.flatnonzero(shares[:-1] | shares[1:])
