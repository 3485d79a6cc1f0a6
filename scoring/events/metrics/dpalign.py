"""DPALIGN, alignment of the label sequences (Shah et al. 2021), as NEDC EEG Eval computes it.

The two sequences, background included and times ignored, are aligned by edit distance with unit costs,
tracing back from the end and preferring match or substitution, then insertion, then deletion. Only an
inserted seizure is a false alarm.

Labels alternate, so no table is needed. Where the last labels agree, the shorter sequence matches the
end of the longer. Where they differ, the last label of the longer (the hypothesis, if equally long) is
set aside first; except that opposite sequences of one or two labels are plain substitutions.
"""

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.rules import Rules
from scoring.events.metrics.counts import Counts
from scoring.events.model.timeline import Timeline


def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    counts = count_with_deletions(reference, hypothesis, rules)
    del counts["deletions"]
    return counts


def count_with_deletions(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    """The counts, and how many of the misses are deleted seizures and not substituted ones."""
    ref_seizures, ref_length, ref_last = _sequence(reference)
    hyp_seizures, hyp_length, hyp_last = _sequence(hypothesis)
    opposite = (ref_last != hyp_last) & (ref_length == hyp_length)
    substituted = opposite & (ref_length <= 2)
    matched = np.where(substituted, 0, np.minimum(ref_length, hyp_length) - opposite)
    last_matched = np.where(ref_length > hyp_length, hyp_last, ref_last)
    tp = (matched + last_matched) // 2
    fp = np.where(substituted, 0, hyp_seizures - tp)
    counts = {"tp": tp, "fn": ref_seizures - tp, "fp": fp, "tn": matched - tp}
    counts["deletions"] = np.where(substituted, 0, counts["fn"])
    return {name: values.astype(np.float64) for name, values in counts.items()}


def _sequence(side: Timeline) -> tuple[Ints, Ints, Ints]:
    """Each recording's number of seizure labels and of all labels, and 1 if its last label is a seizure."""
    n, events = side.recordings, side.seizures
    seizures = np.bincount(events.recording, minlength=n)
    first = np.bincount(events.recording[events.start == 0], minlength=n)
    last = np.bincount(events.recording[events.stop == side.duration[events.recording]], minlength=n)
    return seizures, 2 * seizures + 1 - first - last, last
