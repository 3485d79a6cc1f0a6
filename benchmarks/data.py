"""SeizeIT2, where it lies beside the checkout, and generated data of its shape."""

import itertools
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from scoring import read_hypothesis, read_reference
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.simulation import SimulatedDetector, simulate_detections, simulate_reference
from scoring.events.writing.neureka import hypothesis_text, reference_text

REAL = Path(__file__).parents[2] / "shared" / "data" / "seizeit2"
DETECTOR = SimulatedDetector(finds=0.6, false_alarms_a_day=11, channels=2)


def generated_reference(scale: int = 1) -> Reference:
    return simulate_reference(
        "sub-", patients=125, recordings=2850, hours=11_626, seizures=879 * scale, seed=1
    )


def sets() -> dict[str, tuple[Reference, Hypothesis]]:
    reference = generated_reference()
    found = {"generated": (reference, simulate_detections(reference, DETECTOR, seed=2))}
    if REAL.is_dir():
        found["SeizeIT2"] = (read_reference(REAL / "reference.txt"), read_hypothesis(REAL / "hypothesis.txt"))
    return found


def process(folder: Path, *command: str | Path) -> Callable[[], object]:
    """With bytecode cached, as an installed program has it."""
    ours = ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    return lambda: subprocess.run(command, env=environment, check=True, capture_output=True)


def score_process(folder: Path, reference: Reference, hypothesis: Hypothesis) -> Callable[[], object]:
    (folder / "reference.txt").write_text(reference_text(reference))
    (folder / "hypothesis.txt").write_text(hypothesis_text(hypothesis))
    command = Path(sys.executable).with_name("szboard")
    return process(folder, command, "score", folder / "reference.txt", folder / "hypothesis.txt")


def different_files(reference: Reference) -> Iterator[bytes]:
    for seed in itertools.count():
        yield hypothesis_text(simulate_detections(reference, DETECTOR, seed=seed)).encode()
