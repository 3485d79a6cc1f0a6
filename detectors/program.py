"""What a model's detector.toml runs, in file mode or stream mode."""

import json
import os
import sys
from pathlib import Path

import numpy as np

from detectors.folder import DESCRIPTION, load_model
from detectors.model import Model
from scoring.core.problems import Refused
from scoring.core.ticks import SECOND
from signals.edf import open_edf


def answer_file(model: Model, source: Path, target: Path) -> None:
    eeg = model.eeg(open_edf(source))
    events = model.detect(eeg)
    columns = (events.rows.start / SECOND, events.rows.length / SECOND, events.confidence)
    rows = [
        f"{onset:.4f}\t{length:.4f}\tsz\t{confidence:.6f}"
        for onset, length, confidence in zip(*columns, strict=True)
    ]
    lines = ["onset\tduration\teventType\tconfidence", *(rows or [f"0\t{eeg.duration:.4f}\tbckg\tn/a"])]
    target.write_text("\n".join(lines) + "\n", encoding="utf-8")


def answer_stream(model: Model) -> None:
    header = json.loads(sys.stdin.buffer.readline())
    shape = len(header["channels"]), header["rate"]
    answer, size = model.stream(), 4 * shape[0] * shape[1]
    while len(second := sys.stdin.buffer.read(size)) == size:
        probability = answer(np.frombuffer(second, "<f4").reshape(shape).copy())
        print(confidence(probability, model.steps.threshold or 0), flush=True)


def confidence(probability: float, threshold: float) -> float:
    """Stretched so that the model's threshold falls on 0.5, where a stream's is unless the team gives one."""
    probability = round(float(probability), 6)
    if probability < threshold:
        return probability / threshold / 2
    return 0.5 + (probability - threshold) / max(1 - threshold, 1e-6) / 2


def main() -> None:
    try:
        # A package that the site trains holds no model of its own.
        model = load_model(Path() if Path(DESCRIPTION).exists() else min(Path(os.environ["MODEL"]).iterdir()))
        if "INPUT" in os.environ:
            answer_file(model, Path("/data", os.environ["INPUT"]), Path("/output", os.environ["OUTPUT"]))
        else:
            answer_stream(model)
    except Refused as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
