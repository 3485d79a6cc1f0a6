"""A seizure detector that is given a whole recording. It works as it stands: improve the three marked steps.

It reads the EDF that INPUT names, in µV, with the channels and rate that detector.toml asks for.
It writes a row for each seizure to the file that OUTPUT names. What it prints is shown for the trial.
"""

import os
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]

BLOCK_SECONDS = 600
SMOOTHING_SECONDS = 5
THRESHOLD = 0.5
SHORTEST_SECONDS = 5


def preprocess(eeg: Array, rate: int) -> Array:
    """STEP 1, PRE-PROCESSING. From (channels, seconds, samples) to features, (channels, seconds).

    Here: the line length, after averaging down to about 32 Hz, which takes out most muscle.
    """
    step = max(1, rate // 32)
    slow = eeg[..., : rate // step * step].reshape(*eeg.shape[:2], -1, step).mean(axis=-1)
    line_length: Array = np.abs(np.diff(slow)).mean(axis=-1)
    return line_length


def model(features: Array) -> Array:
    """STEP 2, MODEL. From the whole recording's features to a confidence for each second, from 0 to 1.

    Here: how far the busiest channel is above its own quiet level. Twice that level gives 0.5.
    Keep your weights in this folder, and load them by a relative path.
    """
    quiet = np.percentile(features, 25, axis=1, keepdims=True)
    ratio: Array = (features / (quiet + 1e-6)).max(axis=0)
    return ratio**4 / (ratio**4 + 2**4)


def postprocess(confidence: Array) -> list[tuple[int, int, float]]:
    """STEP 3, POST-PROCESSING. From confidences to events: (onset, duration, confidence)."""
    padded = np.pad(confidence, SMOOTHING_SECONDS // 2, mode="edge")
    smooth = np.convolve(padded, np.ones(SMOOTHING_SECONDS) / SMOOTHING_SECONDS, mode="valid")
    edges = np.flatnonzero(np.diff(smooth >= THRESHOLD, prepend=False, append=False))
    return [
        (start, stop - start, smooth[start:stop].mean())
        for start, stop in edges.reshape(-1, 2)
        if stop - start >= SHORTEST_SECONDS
    ]


def main() -> None:
    path = Path("/data", os.environ["INPUT"])
    edf = edfio.read_edf(path)
    rate, seconds = round(edf.signals[0].sampling_frequency), round(edf.duration)
    features = []
    # A block at a time, since a recording may last days. An open file keeps in memory what was read of it.
    for start in range(0, seconds, BLOCK_SECONDS):
        stop = min(start + BLOCK_SECONDS, seconds)
        block = np.array([signal.get_data_slice(start, stop) for signal in edfio.read_edf(path).signals])
        features.append(preprocess(block.reshape(len(block), -1, rate), rate))
    events = postprocess(model(np.concatenate(features, axis=1)))
    with Path("/output", os.environ["OUTPUT"]).open("w") as output:
        print("onset", "duration", "eventType", "confidence", sep="\t", file=output)
        for onset, duration, confidence in events:
            print(onset, duration, "sz", f"{confidence:.3f}", sep="\t", file=output)
    print(f"{seconds} s of {len(edf.signals)} channels, events: {len(events)}")


if __name__ == "__main__":
    main()
