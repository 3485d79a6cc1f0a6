"""A moving average of confidences over time, computed from the rows' edges alone."""

from dataclasses import replace

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import STRIDE

# Running sums leave noise, which must not drop a row from a threshold that it equals.
_DECIMALS = 6


def smooth(detections: Detections, window: int) -> Detections:
    """Give each row the mean confidence of the `window` ticks around its middle.

    Time without a row counts as 0, and time under several rows as their mean. The window stops at the
    recording's ends. Rows keep their edges.
    """
    rows = detections.rows
    if window < 2 or not len(rows):
        return detections
    edges = np.concatenate([rows.axis_start, rows.axis_stop])
    order = np.argsort(edges, kind="stable")
    edges, opens = edges[order], np.repeat([1, -1], len(rows))[order]
    depth = np.cumsum(opens)
    summed = np.cumsum(opens * np.tile(detections.confidence, 2)[order])
    level = np.where(depth > 0, summed / np.maximum(depth, 1), 0)
    area = np.append(0, np.cumsum(level[:-1] * np.diff(edges)))

    def area_until(time: Ints) -> Floats:
        position = np.maximum(rows.recording * STRIDE + time, edges[0])
        last = np.searchsorted(edges, position, side="right") - 1
        return np.asarray(area[last] + level[last] * (position - edges[last]), dtype=np.float64)

    middle = (rows.start + rows.stop) // 2
    start = np.maximum(middle - window // 2, 0)
    stop = np.minimum(middle + window // 2, detections.duration[rows.recording])
    mean = (area_until(stop) - area_until(start)) / (stop - start)
    return replace(detections, confidence=mean.round(_DECIMALS) + 0.0)
