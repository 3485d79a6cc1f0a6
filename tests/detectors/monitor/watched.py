"""A small streaming model, and a monitor of it in this process."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from detectors.interface import CausalPredictor, Detector
from detectors.model import Model
from detectors.monitor.replay import Replay
from detectors.monitor.server import Monitor
from scoring.events.analysis.postprocessing import Steps
from signals.edf import open_edf
from tests.signals.files import write

SECONDS, LOUD = 200, range(3, 9)


@dataclass
class Loudness(CausalPredictor):
    """Notes each second that it is given."""

    heard: list = field(default_factory=list)

    def stream(self):
        def answer(second):
            self.heard.append(second)
            return min(1.0, float(second.std()) / 100)

        return answer


def loudness_model(**steps):
    model = Model("loudness", None, ("C3-P3",), {}, Steps(threshold=0.5, **steps), 0)
    vars(model)["detector"] = Detector(type(None), 256, None, lambda *_: Loudness(), causal=True)
    return model


def recording(folder):
    time = np.arange(SECONDS * 256) / 256
    size = np.where((time >= LOUD.start) & (time < LOUD.stop), 120, 15)
    return open_edf(write(folder, {"C3-P3": size * np.sin(2 * np.pi * 4 * time)}))


@contextmanager
def monitoring(folder, *, speed=1.0, name="a"):
    saved = []

    def save(detections):
        saved.append(detections)
        return "Saved."

    monitor = Monitor(Replay(loudness_model(), recording(folder)), save, name=name, speed=speed)
    thread = threading.Thread(target=monitor.serve_forever, args=[0.01])
    thread.start()
    with monitor:
        try:
            yield monitor, saved
        finally:
            monitor.shutdown()
            thread.join()
