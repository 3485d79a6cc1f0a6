"""Pick a model's post-processing on training patients that its weights were not fitted on.

First the moving average with the largest ROC area. Then the threshold, gap, length and collar, by the search
of `szboard tune`. No step may be long beside the usual seizure, so newborns get longer ones than adults.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from detectors.interface import Fit, Probabilities, Progress, Recording
from detectors.patients import missing_class
from detectors.plan import STEPS, Plan
from detectors.rows import as_hypothesis, predict, tiling
from scoring import Rules, make_reference
from scoring.core.ticks import SECOND
from scoring.events.analysis.postprocessing import Steps
from scoring.events.analysis.tuning import Grid, thresholds_to_try, tune
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.detections import Detections, place

# The seconds to try, up to Temko's 15 epochs and 40 s, and the most as a share of the median seizure.
_CHOICES = {
    "smooth": ((0, 4, 12, 20, 28, 44, 60), 1 / 2),
    "min_gap": ((0, 5, 10, 30), 1 / 2),
    "min_length": ((0, 5, 10, 20), 1 / 4),
    "collar": ((0, 2, 4, 8, 20, 40), 1 / 4),
}
# From the middle outwards, since the first of equals wins.
_THRESHOLDS = sorted(
    [*(np.arange(1, 20) / 20).tolist(), 0.97, 0.98, 0.99], key=lambda value: abs(value - 0.5)
)
_OWN_THRESHOLDS = 25
# On less held-out EEG, finer thresholds fit those patients and do worse on others.
_SECONDS_FOR_OWN_THRESHOLDS = 3 * 3600
_WITHOUT_EVIDENCE = {"smooth": 12.0, "threshold": 0.5}
# More would take long and change little.
_MOST_SECONDS = 100 * 3600


def pick_steps(plan: Plan, fit: Fit, progress: Progress) -> Steps | None:
    """None if the held-out patients do not have both seizures and background."""
    if plan.steps.keys() == set(STEPS):
        return Steps(**plan.steps)
    recordings = _some([recording for _, unseen in fit.held_out for recording in unseen], plan.seed)
    if missing_class(recordings):
        return None
    probabilities = _held_out_probabilities(plan, fit, recordings, progress)
    usual = np.median(np.diff(np.concatenate([recording.seizures for recording in recordings])))
    choices: dict[str, Sequence[float]] = {
        step: [float(value) for value in values if value <= share * usual]
        for step, (values, share) in _CHOICES.items()
    }
    choices |= {step: [value] for step, value in plan.steps.items()}

    def rows(smooth: float) -> dict[str, Detections]:
        return {
            recording.name: tiling(each, recording.eeg.duration, plan.detector.epoch, smooth, 0)
            for recording, each in probabilities.items()
        }

    smooth = max(choices["smooth"], key=lambda window: roc_area(recordings, rows(window)))
    reference = make_reference(
        {recording.name: recording.eeg.duration for recording in recordings},
        [
            (recording.name, start, min(stop, recording.eeg.duration))
            for recording in recordings
            for start, stop in recording.seizures.tolist()
            if start < recording.eeg.duration
        ],
        patients={recording.name: recording.patient for recording in recordings},
    )
    hypothesis = as_hypothesis(rows(smooth))
    if "threshold" not in plan.steps:
        choices["threshold"] = thresholds_for(reference, hypothesis)
    tuning = tune(
        reference,
        hypothesis,
        Rules(ranking=plan.tune_for),
        Grid((0,), choices["threshold"], choices["min_gap"], choices["min_length"], choices["collar"]),
        on_progress=lambda done, total: progress("Picking the post-processing", done, total),
    )
    return replace(tuning.best.steps, smooth=smooth)


def thresholds_for(reference: Reference, hypothesis: Hypothesis) -> list[float]:
    """Round thresholds and, given enough EEG, some of the model's own confidences.

    A model's useful confidences may all lie between two round thresholds.
    """
    if reference.timeline.duration.sum() < _SECONDS_FOR_OWN_THRESHOLDS * SECOND:
        return _THRESHOLDS
    own = thresholds_to_try(reference, place(hypothesis, reference.recordings), _OWN_THRESHOLDS)
    return [*_THRESHOLDS, *(each for each in own if each is not None and 0 < each < 1)]


def default_steps(plan: Plan) -> Steps:
    return Steps(**{**_WITHOUT_EVIDENCE, **plan.steps})


def roc_area(recordings: Sequence[Recording], raw: Mapping[str, Detections]) -> float:
    """Over all seconds of the recordings, from rows that tile each."""
    from sklearn.metrics import roc_auc_score

    values = [
        np.repeat(raw[recording.name].confidence, -(-raw[recording.name].rows.length // SECOND))[
            : recording.eeg.seconds
        ]
        for recording in recordings
    ]
    labels = [recording.labels[: len(each)] for recording, each in zip(recordings, values, strict=True)]
    return float(roc_auc_score(np.concatenate(labels), np.concatenate(values)))


def _some(recordings: Sequence[Recording], seed: int) -> list[Recording]:
    """A random draw of about `_MOST_SECONDS`. The first half goes to recordings with seizures."""
    shuffled = [recordings[at] for at in np.random.default_rng(seed).permutation(len(recordings))]
    chosen: dict[Recording, None] = {}
    seconds = 0
    for pool, budget in (([each for each in shuffled if len(each.seizures)], 0.5), (shuffled, 1)):
        for recording in pool:
            if seconds < budget * _MOST_SECONDS and recording not in chosen:
                chosen[recording] = None
                seconds += recording.eeg.seconds
    return list(chosen)


def _held_out_probabilities(
    plan: Plan, fit: Fit, recordings: Sequence[Recording], progress: Progress
) -> dict[Recording, Probabilities]:
    wanted, total = set(recordings), sum(recording.eeg.seconds for recording in recordings)
    probabilities, before = {}, 0

    def advance(stage: str, done: int, of: int) -> None:
        progress("Trying held-out patients", before + done, total)

    for weights, unseen in fit.held_out:
        predictor = plan.detector.load(plan.settings, recordings[0].eeg.channels, weights)
        for recording in filter(wanted.__contains__, unseen):
            probabilities[recording] = predict(predictor, recording.eeg, plan.detector.epoch, advance)
            before += recording.eeg.seconds
    return probabilities
