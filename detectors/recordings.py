"""A reference's recordings, each with its EEG in the channels that a detector will be trained on."""

from pathlib import Path

import numpy as np

from detectors.interface import Recording
from detectors.plan import Plan
from detectors.registry import refusal
from scoring.annotations import Reference
from scoring.problems import Problem, Refused
from scoring.timeline import SECOND
from signals.files import SignalFile
from signals.finding import find_recordings
from signals.montage import TCP
from signals.reading import FileEeg, contents, supplied


def gather(plan: Plan, reference: Reference, signals: Path) -> tuple[list[Recording], list[Problem]]:
    """The recordings that can be used, and what is wrong with the others. Only headers are read."""
    folder, listed = find_recordings(signals), reference.recordings
    files: dict[int, SignalFile] = {}
    problems: list[Problem] = []
    channels = plan.channels or TCP
    for position, name in enumerate(listed.names):
        try:
            file = folder.open(name, listed.duration[position] / SECOND)
            channels = _narrowed(plan, channels, file)
            files[position] = file
        except Refused as error:
            problems += error.problems
    seizures = reference.seizures
    spans = np.column_stack([seizures.start, seizures.stop]) / SECOND
    recordings = [
        Recording(
            listed.names[position],
            listed.patients[listed.patient_index[position]],
            FileEeg(file, channels, plan.detector.rate, causal=plan.detector.causal),
            spans[seizures.recording == position],
        )
        for position, file in files.items()
    ]
    return recordings, problems


def _narrowed(plan: Plan, channels: tuple[str, ...], file: SignalFile) -> tuple[str, ...]:
    if plan.channels:
        return FileEeg(file, channels, plan.detector.rate).channels
    if shared := supplied(file, channels):
        return shared
    others = "" if channels == TCP else " that the recordings before it have"
    raise refusal(
        f"The file has no pair of the TCP montage{others}. {contents(file)} Use --set channels=…",
        file.path,
    )
