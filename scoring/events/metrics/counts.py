"""The types of the metrics' counts, and a step of greedy pairing that ATWV and TAES share."""

from collections.abc import Callable

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.rules import Rules
from scoring.events.model.timeline import Timeline

# "tp", "fn", "fp" and, where the metric has it, "tn": one value a recording.
Counts = dict[str, Floats]
# Takes the reference, the hypothesis and the rules.
Counter = Callable[[Timeline, Timeline, Rules], Counts]


def contested(first: Ints, end: Ints) -> Ints:
    """The indices of the ordered ranges `[first, end)` that share a member with a neighbour.

    Greedy pairing is sequential only among those; everywhere else it can be done for all events at once.
    """
    shares = np.zeros(len(first) + 1, dtype=np.bool_)
    shares[1:-1] = first[1:] < end[:-1]
    return np.flatnonzero(shares[:-1] | shares[1:])
