"""The simulated seizures and detections of the demo's challenges that take files of events."""

from app.core.values import SPLITS
from scoring.events.simulation import SimulatedDetector, simulate_detections, simulate_reference
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.files.source import File


class SimulatedEvents:
    def __init__(self) -> None:
        size = {"patients": 24, "recordings": 120, "hours": 600, "seizures": 150}
        self._splits = {
            split: simulate_reference(f"sim-{split}", **size, seed=seed) for seed, split in enumerate(SPLITS)
        }

    def references(self) -> dict[str, File]:
        return {
            split: File(f"simulated-{split}.txt", reference_text(reference).encode())
            for split, reference in self._splits.items()
        }

    def detections(self, name: str, detector: SimulatedDetector, seed: int) -> File:
        parts = (
            simulate_detections(reference, detector, seed=2 * seed + at)
            for at, reference in enumerate(self._splits.values())
        )
        return File(name, "".join(map(hypothesis_text, parts)).encode())
