"""A second of EEG at a time. The next is sent only once this one is answered, so no answer depends on it."""

import json
import math
from array import array

import numpy as np

from runner.limits import RunLimits
from runner.manifest import STREAM_THRESHOLD
from runner.outcomes import Cause, DetectorFailed
from runner.program import Program
from runner.rows import Spans
from scoring.core.ticks import SECOND
from signals.samples import Eeg

_LEAVING_SECONDS = 1.0


def stream(program: Program, eeg: Eeg, limits: RunLimits) -> Spans:
    """Every second with its confidence. Neighbours that are equal are one span."""
    opening = json.dumps({"rate": eeg.rate, "channels": eeg.channels}).encode() + b"\n"
    allowed = limits.startup_seconds + limits.answer_seconds
    answers = array("d")
    for block in eeg.blocks():
        by_second = block.astype("<f4", copy=False).reshape(len(eeg.channels), -1, eeg.rate).swapaxes(0, 1)
        for second in by_second:
            answers.append(_confidence(program.ask(opening + second.tobytes(), allowed), len(answers)))
            opening, allowed = b"", limits.answer_seconds
    if program.dismiss(_LEAVING_SECONDS).strip():
        detail = "It printed more lines than there were seconds. Print messages to standard error."
        raise DetectorFailed(Cause.BAD_OUTPUT, detail)
    confidence = np.asarray(answers)
    start = np.flatnonzero(np.diff(confidence, prepend=np.nan) != 0)
    stop = np.append(start[1:], len(confidence))
    return Spans(start * SECOND, stop * SECOND, confidence[start], STREAM_THRESHOLD)


def _confidence(answer: bytes, second: int) -> float:
    try:
        value = float(answer)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise DetectorFailed(
            Cause.BAD_OUTPUT,
            f"Its answer to second {second + 1:,} was {answer[:60].decode(errors='replace')!r}, not a number "
            "from 0 to 1. Print messages to standard error.",
        )
    return value
