"""Each metric's counts at many thresholds, summed over the recordings.

Lowering the threshold a step changes only the recordings that gain a row. So each such *state* of a recording
is scored once, as a recording of its own, and many states go through a metric in one call. A state costs as
much as it has joined detections, however many rows those are made of.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.rules import Rules
from scoring.events.analysis.confidence_levels import Levels
from scoring.events.metrics.counts import Counter, Counts
from scoring.events.model.timeline import Events, Timeline, expand

# Events scored in one call, which bounds memory when every recording changes at every threshold.
_BATCH = 100_000
# TAES's counts are fractions, whose running sums leave a trace where there should be nothing.
_NOISE = 1e-9


class Sweep:
    """The states of all recordings at the `chosen` levels, ordered by recording and then by step."""

    def __init__(self, reference: Timeline, levels: Levels, chosen: Ints) -> None:
        self._reference, self._steps = reference, len(chosen) + 1
        # Step 0 has no rows, and a stretch is present from the first step whose level reaches it.
        step_of_level = np.searchsorted(chosen, np.arange(len(levels.thresholds))) + 1
        present = np.flatnonzero(levels.level <= chosen.max(initial=-1))
        self._stretches = stretches = levels.stretches[present]
        empty = np.arange(reference.recordings + 1) * self._steps
        entering = empty[stretches.recording] + step_of_level[levels.level[present]]
        states = np.union1d(empty[:-1], entering)
        self._recording, self._step = np.divmod(states, self._steps)
        self._enters = np.searchsorted(states, entering)

        # A stretch opens a detection until its left neighbour enters, and closes one until its right does.
        never = np.searchsorted(states, empty[1:])[stretches.recording]
        touching = np.flatnonzero(stretches.axis_stop[:-1] == stretches.axis_start[1:])
        joined = np.maximum(self._enters[touching], self._enters[touching + 1])
        self._opens_until, self._closes_until = never, never.copy()
        self._opens_until[touching + 1] = self._closes_until[touching] = joined

        self._seizures_from = np.searchsorted(reference.seizures.recording, np.arange(len(empty)))
        opened, ended = (np.bincount(at, minlength=len(states) + 1) for at in (self._enters, never))
        self._sizes = np.cumsum(opened - ended)[:-1] + np.diff(self._seizures_from)[self._recording] + 1

    @property
    def cost(self) -> int:
        """The number of events that `counts` scores."""
        return int(self._sizes.sum())

    def counts(self, counters: Mapping[str, Counter], rules: Rules) -> dict[str, Counts]:
        """Each counter's counts, summed over the recordings, with one value for each chosen level."""
        gains: dict[str, dict[str, Floats]] = {name: {} for name in counters}
        cuts = np.flatnonzero(np.diff(np.cumsum(self._sizes) // _BATCH)) + 1
        for first, end in pairwise([0, *cuts.tolist(), len(self._sizes)]):
            truth, found = self._timelines(first, end)
            # A state's counts hold from its own step until the next state of its recording.
            since, until = self._step[first:end], np.zeros(end - first, dtype=np.int64)
            following = self._step[first + 1 : end + 1]
            until[: len(following)] = following
            until[until == 0] = self._steps
            for name, counter in counters.items():
                for count, values in counter(truth, found, rules).items():
                    gain = gains[name].setdefault(count, np.zeros(self._steps + 1))
                    np.add.at(gain, since, values)
                    np.subtract.at(gain, until, values)
        return {
            name: {count: _running_sum(gain)[1:-1] for count, gain in counts.items()}
            for name, counts in gains.items()
        }

    def _timelines(self, first: int, end: int) -> tuple[Timeline, Timeline]:
        """The reference and the detections of the states `[first, end)`, each state as a recording."""
        which, seizures = self._recording[first:end], self._reference.seizures
        duration = self._reference.duration[which]
        state, seizure = expand(self._seizures_from[which], self._seizures_from[which + 1])
        truth = Events(state, seizures.start[seizure], seizures.stop[seizure])
        ours = slice(*np.searchsorted(self._stretches.recording, [which[0], which[-1] + 1]))

        def edges(times: Ints, until: Ints) -> tuple[Ints, Ints]:
            stretch, state = expand(self._enters[ours].clip(first, end), until[ours].clip(first, end))
            order = np.argsort(state, kind="stable")
            return state[order] - first, times[ours][stretch[order]]

        state, start = edges(self._stretches.start, self._opens_until)
        _, stop = edges(self._stretches.stop, self._closes_until)
        return Timeline(truth, duration), Timeline(Events(state, start, stop), duration)


def _running_sum(gain: Floats) -> Floats:
    total = np.cumsum(gain)
    return np.where(abs(total) < _NOISE, 0.0, total)
