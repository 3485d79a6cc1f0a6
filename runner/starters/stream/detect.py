"""A seizure detector that is given a second at a time. It works as it stands: improve the three marked steps.

Standard input carries a line of JSON, then each second as little-endian float32 µV, channel after channel.
Standard output is only for the answers, a line a second. Print messages to standard error.
"""

import json
import sys
from collections import deque

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]

BACKGROUND_SECONDS = 300
SMOOTHING_SECONDS = 5


def preprocess(eeg: Array, rate: int) -> Array:
    """STEP 1, PRE-PROCESSING. From one second, (channels, samples), to a feature for each channel.

    Here: the line length, after averaging down to about 32 Hz, which takes out most muscle.
    """
    step = max(1, rate // 32)
    slow = eeg[:, : rate // step * step].reshape(len(eeg), -1, step).mean(axis=-1)
    line_length: Array = np.abs(np.diff(slow)).mean(axis=-1)
    return line_length


def model(history: Array) -> float:
    """STEP 2, MODEL. From the features so far, newest last, to a confidence for the newest, from 0 to 1.

    Here: how far the busiest channel is above its own quiet level. Twice that level gives 0.5.
    Keep your weights in this folder, and load them by a relative path.
    """
    quiet = np.sort(history, axis=0)[len(history) // 4]
    ratio = float((history[-1] / (quiet + 1e-6)).max())
    return ratio**4 / (ratio**4 + 2**4)


def postprocess(confidences: deque[float]) -> float:
    """STEP 3, POST-PROCESSING. From the last few confidences to the answer. Smoothing delays the alarm."""
    return sum(confidences) / SMOOTHING_SECONDS


def main() -> None:
    header = json.loads(sys.stdin.buffer.readline())
    rate, channels = header["rate"], header["channels"]
    print(f"{len(channels)} channels at {rate} Hz", file=sys.stderr)
    history, confidences = deque[Array](maxlen=BACKGROUND_SECONDS), deque[float](maxlen=SMOOTHING_SECONDS)
    while second := sys.stdin.buffer.read(4 * len(channels) * rate):
        history.append(preprocess(np.frombuffer(second, "<f4").reshape(len(channels), rate), rate))
        confidences.append(model(np.array(history)))
        print(f"{postprocess(confidences):.3f}", flush=True)


if __name__ == "__main__":
    main()
