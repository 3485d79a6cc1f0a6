"""EPOCH, sampled scoring (Shah et al. 2021), as NEDC EEG Eval computes it.

Both sides are sampled in the middle of each epoch, up to and including the recording's end. A sample
exactly on an edge belongs to the earlier event. The 2×2 table follows from the edges, so no sample is
ever made.
"""

from scoring.core.arrays import Ints
from scoring.core.rules import Rules
from scoring.events.metrics.counts import Counts
from scoring.events.model.timeline import Events, Timeline, shared_length, to_ticks


def count(reference: Timeline, hypothesis: Timeline, rules: Rules) -> Counts:
    n, epoch = reference.recordings, int(to_ticks(rules.epoch_length))
    counts = count_units(_in_samples(reference.seizures, epoch), _in_samples(hypothesis.seizures, epoch), n)
    tn = _samples_until(reference.duration, epoch) - counts["tp"] - counts["fn"] - counts["fp"]
    return {**counts, "tn": tn}


def count_each(reference: Timeline, stretches: Events, rules: Rules) -> tuple[Ints, Ints, int, int]:
    """Count the samples in seizures and all samples: both for each stretch, then both for the reference."""
    epoch = int(to_ticks(rules.epoch_length))
    seizures = _in_samples(reference.seizures, epoch)
    sampled = Events(
        stretches.recording, _samples_until(stretches.start, epoch), _samples_until(stretches.stop, epoch)
    )
    samples = _samples_until(reference.duration, epoch)
    return shared_length(sampled, seizures), sampled.length, int(seizures.length.sum()), int(samples.sum())


def count_units(seizures: Events, detections: Events, recordings: int) -> Counts:
    """Count each recording's units of time in both sides (tp), only seizures (fn) or only detections (fp)."""
    tp = seizures.per_recording(recordings, shared_length(seizures, detections))
    return {
        "tp": tp,
        "fn": seizures.per_recording(recordings, seizures.length) - tp,
        "fp": detections.per_recording(recordings, detections.length) - tp,
    }


def _samples_until(time: Ints, epoch: int) -> Ints:
    return (2 * time + epoch) // (2 * epoch)


def _in_samples(events: Events, epoch: int) -> Events:
    sampled = Events(
        events.recording, _samples_until(events.start, epoch), _samples_until(events.stop, epoch)
    )
    return sampled[sampled.length > 0]
