"""Probabilities as rows that tile a recording, which the scorer's post-processing works on."""

from collections.abc import Mapping

import numpy as np

from detectors.interface import Predictor, Probabilities, Progress, silent
from scoring.core.ticks import SECOND
from scoring.events.analysis.postprocessing import Steps, smoothed
from scoring.events.model.annotations import Hypothesis
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events, to_ticks
from signals.samples import Eeg

_DECIMALS = 6


def predict(predictor: Predictor, eeg: Eeg, epoch: int, progress: Progress = silent) -> Probabilities:
    pieces, done = [], 0
    for piece in predictor.probabilities(eeg):
        pieces.append(piece)
        done += len(piece) * epoch
        progress("Detecting", min(done, eeg.seconds), eeg.seconds)
    return np.concatenate(pieces)


def tiling(
    probabilities: Probabilities, duration: float, epoch: int, smooth: float, electrodes: int
) -> Detections:
    """A row an epoch, with the largest of the channels' moving averages over `smooth` seconds."""
    end = to_ticks([duration])
    start = np.arange(0, end[0], epoch * SECOND)
    rows = Events(np.zeros_like(start), start, np.minimum(start + epoch * SECOND, end))
    counts = np.full(len(rows), electrodes)
    largest = np.zeros(len(rows))
    for channel in probabilities.reshape(len(probabilities), -1)[: len(rows)].T:
        averaged = smoothed(Detections(rows, channel.astype(np.float64), counts, end), Steps(smooth))
        np.maximum(largest, averaged.confidence, out=largest)
    return Detections(rows, largest.round(_DECIMALS).clip(0, 1), counts, end)


def as_hypothesis(results: Mapping[str, Detections]) -> Hypothesis:
    """From each recording's own rows, by its name."""
    each, none = list(results.values()), np.zeros(0, dtype=np.int64)
    return Hypothesis(
        tuple(results),
        np.repeat(np.arange(len(each)), [len(one.rows) for one in each]),
        np.concatenate([none, *(one.rows.start for one in each)]),
        np.concatenate([none, *(one.rows.stop for one in each)]),
        np.concatenate([np.zeros(0), *(one.confidence for one in each)]),
        np.concatenate([none, *(one.channels for one in each)]),
    )
