"""Recognize the same detections in different files."""

import hashlib
import json

import numpy as np

from scoring.core.ticks import LONGEST_RECORDING
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.detections import place


def detections_digest(
    hypothesis: Hypothesis, recordings: Recordings | None = None, *, threshold: float | None = None
) -> str | None:
    """SHA-256 of the joined detections that would be scored; `None` without any, which copies nobody.

    Format, order, letter case, how rows are split, confidences and channel counts leave no trace. With
    `recordings`, neither does whatever lies outside them.
    """
    if recordings is None:
        names = tuple(sorted({name.casefold() for name in hypothesis.names}))
        recordings = Recordings(names, names, np.full(len(names), LONGEST_RECORDING))
    events = place(hypothesis, recordings).at(threshold).timeline.seizures
    if not len(events):
        return None
    used, counts = np.unique(events.recording, return_counts=True)
    digest = hashlib.sha256(json.dumps([recordings.names[at].casefold() for at in used.tolist()]).encode())
    for column in (counts, events.start, events.stop):
        digest.update(column.astype("<i8").tobytes())
    return digest.hexdigest()
