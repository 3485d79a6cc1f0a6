"""A trained detector, and its detections in a recording."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from detectors.interface import (
    CausalPredictor,
    Detector,
    Predictor,
    Probabilities,
    Progress,
    Stream,
    Weights,
    silent,
)
from detectors.registry import find_detector, refusal
from detectors.rows import predict, tiling
from scoring.events.analysis.postprocessing import Steps, select, shape
from scoring.events.model.detections import Detections
from signals.files import SignalFile
from signals.montage import electrodes_of
from signals.reading import FileEeg
from signals.samples import Eeg


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    settings: Any
    channels: tuple[str, ...]
    weights: Weights
    steps: Steps
    seed: int

    @cached_property
    def detector(self) -> Detector[Any]:
        return find_detector(self.name)

    @cached_property
    def predictor(self) -> Predictor:
        return self.detector.load(self.settings, self.channels, self.weights)

    @property
    def electrodes(self) -> int:
        return len(electrodes_of(self.channels))

    @property
    def streams(self) -> bool:
        """Whether each second's decision is final: a causal detector, with no step but the threshold."""
        detector = self.detector
        return detector.causal and not detector.finish and replace(self.steps, threshold=None) == Steps()

    def eeg(self, file: SignalFile) -> FileEeg:
        """The file as this model reads it."""
        return FileEeg(file, self.channels, self.detector.rate, causal=self.detector.causal)

    def stream(self) -> Stream:
        if not isinstance(self.predictor, CausalPredictor):
            raise refusal(f"The {self.name} detector looks ahead, so it cannot answer a stream.")
        return self.predictor.stream()

    def detect(self, eeg: Eeg, *, raw: bool = False, progress: Progress = silent) -> Detections:
        probabilities = predict(self.predictor, eeg, self.detector.epoch, progress)
        return self.decide(probabilities, eeg.duration, raw=raw)

    def decide(self, probabilities: Probabilities, duration: float, *, raw: bool = False) -> Detections:
        """Events, or with `raw` a smoothed row for every epoch."""
        rows = tiling(probabilities, duration, self.detector.epoch, self.steps.smooth, self.electrodes)
        if raw:
            return rows
        events = shape(select(rows, self.steps), self.steps)
        return self.detector.finish(events, self.settings) if self.detector.finish else events
