"""The areas under ROC and precision-recall curves that have a point for each threshold."""

import numpy as np

from scoring.core.arrays import Floats

PARTIAL_UP_TO = 0.2


def envelope(false_positive_rate: Floats, sensitivity: Floats) -> tuple[Floats, Floats]:
    """The ROC curve from (0, 0) to (1, 1), with the best sensitivity so far at each false-positive rate.

    Event metrics need this: their points double back where lowering the threshold joins detections.
    """
    x, y = (
        np.clip(np.concatenate([[0], values, [1]]), 0, 1) for values in (false_positive_rate, sensitivity)
    )
    order = np.lexsort((y, x))
    return x[order], np.maximum.accumulate(y[order])


def roc_area(false_positive_rate: Floats, sensitivity: Floats, up_to: float = 1) -> float | None:
    """The area under the ROC envelope, by trapezoids, up to a false-positive rate. It is not rescaled."""
    defined = ~(np.isnan(false_positive_rate) | np.isnan(sensitivity))
    if not defined.any():
        return None
    x, y = envelope(false_positive_rate[defined], sensitivity[defined])
    before = x <= up_to
    heights = np.append(y[before], np.interp(up_to, x, y))
    widths = np.diff(x[before], append=up_to)
    # NumPy 1.26 lacks `trapezoid`, and later ones lack `trapz`.
    return float((widths * (heights[1:] + heights[:-1]) / 2).sum())


def average_precision(recall: Floats, precision: Floats, prevalence: float) -> float | None:
    """The sum of each precision times its gain in recall, from the top threshold to flagging everything."""
    if not len(recall) or np.isnan(recall).any():
        return None
    gains = np.diff(recall, prepend=0, append=1)
    return float(gains @ np.append(np.nan_to_num(precision), prevalence))
