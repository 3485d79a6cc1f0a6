"""A reference's recordings, each with its EEG in the channels that a detector will be trained on."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from detectors.interface import Recording
from detectors.plan import Plan
from detectors.registry import refusal
from scoring.core.problems import Problem, Refused, counted
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Reference
from signals.files import SignalFile
from signals.finding import find_recordings
from signals.montage import EITHER, TCP
from signals.reading import FileEeg, contents, supplied, usable_labels, why_lacking
from signals.supply import as_recorded, channel_list, lacking

Notify = Callable[[str], None]


def gather(
    plan: Plan,
    reference: Reference,
    signals: Path,
    *,
    unit: str | None = None,
    notify: Notify = lambda notice: None,
) -> tuple[list[Recording], list[Problem]]:
    """The recordings that can be used, and what is wrong with the others. Only headers are read."""
    folder, listed = find_recordings(signals, unit=unit), reference.recordings
    files: dict[int, SignalFile] = {}
    problems: dict[int, Sequence[Problem]] = {}
    for position, name in enumerate(listed.names):
        try:
            files[position] = folder.open(name, listed.duration[position] / SECOND)
        except Refused as error:
            problems[position] = error.problems
    channels = plan.channels or _usual_channels(files, problems, notify)
    seizures, recordings = reference.seizures, []
    spans = np.column_stack([seizures.start, seizures.stop]) / SECOND
    for position in sorted(files.keys() - problems.keys()):
        try:
            eeg = FileEeg(files[position], channels, plan.detector.rate, causal=plan.detector.causal)
        except Refused as error:
            problems[position] = error.problems
            continue
        for notice in eeg.notices:
            notify(notice)
        patient = listed.patients[listed.patient_index[position]]
        recordings.append(
            Recording(listed.names[position], patient, eeg, spans[seizures.recording == position])
        )
    return recordings, [problem for position in sorted(problems) for problem in problems[position]]


def _usual_channels(
    files: Mapping[int, SignalFile], problems: dict[int, Sequence[Problem]], notify: Notify
) -> tuple[str, ...]:
    """The pairs of the TCP montage that all have. Where most have none, the EEG signals that all have."""
    own = {position: supplied(file) for position, file in files.items()}
    noun = "pair of the TCP montage"
    if not (on_scalp := 2 * sum(map(bool, own.values())) >= len(own)):
        own = {position: tuple(as_recorded([usable_labels(file)])) for position, file in files.items()}
        noun = "EEG signal"
        layouts = [usable_labels(files[position]) for position in own if own[position]]
        if shared := tuple(as_recorded(list(dict.fromkeys(layouts)))):
            own |= {position: shared for position in own if own[position]}
    channels = TCP if on_scalp else next(filter(None, own.values()), ())
    for position, file in files.items():
        if kept := tuple(channel for channel in channels if channel in own[position]):
            channels = kept
            continue
        others = " that the recordings before it have" if own[position] else ""
        message = f"The file has no {noun}{others}. {contents(file)} Use --set channels=…"
        problems[position] = refusal(message, file.path).problems
    usable = [file for position, file in files.items() if position not in problems]
    _say_what_is_lost(usable, channels, on_scalp, notify)
    return channels


def _say_what_is_lost(
    files: Sequence[SignalFile], kept: Sequence[str], on_scalp: bool, notify: Notify
) -> None:
    """Name the files for whose sake all the others lose channels."""
    by_layout: dict[tuple[str, ...], list[SignalFile]] = {}
    for file in files:
        by_layout.setdefault(usable_labels(file), []).append(file)
    had = (supplied(alike[0]) if on_scalp else as_recorded([layout]) for layout, alike in by_layout.items())
    anywhere = [
        channel for channel in dict.fromkeys(name for own in had for name in own) if channel not in kept
    ]
    if any(EITHER in channel for channel in kept):
        notify(
            "No EEG signal is in every recording, so each channel is the first of its labels that one has."
        )
        return
    for layout, (first, *others) in by_layout.items():
        if lost := lacking([layout], anywhere):
            alike = f" (and {counted(len(others), 'other')})" if others else ""
            notify(
                f"{channel_list(lost)} {'is' if len(lost) == 1 else 'are'} left out for all recordings, "
                f"since {first.path}{alike} cannot supply {why_lacking(first, lost)}"
            )
