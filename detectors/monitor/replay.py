"""A recording as it would arrive, with a model's decision on each second."""

from dataclasses import dataclass

import numpy as np

from detectors.interface import Progress, silent
from detectors.model import Model
from detectors.rows import predict
from scoring.core.arrays import Floats
from scoring.core.ticks import SECOND
from scoring.events.charts.eeg_page import own_spacing
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events, is_overlapped
from signals.files import SignalFile
from signals.pages import VIEWING_RATE, legible
from signals.reading import FileEeg
from signals.samples import BLOCK_SECONDS, Samples

# A trace that is no EEG is scaled so that this much lies between it and the next, whatever its unit.
OWN_SPACING = 100


@dataclass(frozen=True)
class Answer:
    probability: float
    seizure: bool


class Replay:
    """A model that streams gets each second only when it is due. Any other has read them all first."""

    def __init__(self, model: Model, file: SignalFile, progress: Progress = silent) -> None:
        self.model, self.eeg = model, model.eeg(file)
        self.view = FileEeg(file, model.channels, VIEWING_RATE)
        opening = legible(self.view, 0, min(self.eeg.seconds, BLOCK_SECONDS) * VIEWING_RATE)
        self.own_spacings = {at: own_spacing(opening[at]) for at in self.view.not_eeg}
        self._answers: list[Answer] = []
        if model.streams:
            self._stream, self._probabilities = model.stream(), np.zeros(self.eeg.seconds)
        else:
            self._probabilities = np.asarray(
                predict(model.predictor, self.eeg, model.detector.epoch, progress)
            )
            self._answers = self._decided(self._probabilities, self.eeg.duration)

    def answers(self, first: int, end: int) -> list[Answer]:
        while (done := len(self._answers)) < end:
            count = min(end - done, BLOCK_SECONDS)
            block = self.eeg.read(done * self.eeg.rate, (done + count) * self.eeg.rate)
            fresh = np.array([self._stream(second) for second in np.hsplit(block, count)])
            self._probabilities[done : done + count] = fresh
            self._answers += self._decided(fresh, count)
        return self._answers[first:end]

    def traces(self, first: int, end: int) -> Samples:
        traces = legible(self.view, first * VIEWING_RATE, end * VIEWING_RATE)
        for at, spacing in self.own_spacings.items():
            traces[at] *= OWN_SPACING / spacing
        return traces

    def detections(self) -> Detections:
        """Of the whole recording: what `szboard detect` gives."""
        self.answers(0, self.eeg.seconds)
        return self.model.decide(self._probabilities, self.eeg.duration)

    def _decided(self, probabilities: Floats, duration: float) -> list[Answer]:
        """A second is seizure if a detection covers any of it."""
        epochs = self.model.decide(probabilities, duration, raw=True)
        start = np.arange(0, epochs.duration[0], SECOND)
        seizure = is_overlapped(
            Events(np.zeros_like(start), start, start + SECOND),
            self.model.decide(probabilities, duration).rows,
        )
        probability = epochs.confidence[np.searchsorted(epochs.rows.start, start, side="right") - 1]
        return list(map(Answer, probability.tolist(), seizure.tolist()))
