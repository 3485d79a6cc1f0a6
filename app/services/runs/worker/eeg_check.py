"""A machine's check of its EEG against the references. What it finds is written into its survey."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from app.models.runs import TRAINING_KEY, MachineSurvey
from app.services.runs.worker.eeg_folder import ChallengeEeg, Listed
from app.services.runs.worker.machine import WorkerMachine
from runner.sandbox_setup import TRIAL
from scoring.core.problems import Refused, first_lines
from scoring.core.splits import RANKED, set_of
from scoring.events.model.annotations import Recordings
from signals.changes import Sources
from signals.files import SignalFile
from signals.reading import usable_labels
from signals.supply import Layouts, channel_list, missing, shortfall, starter_channels, supply


def check_eeg(survey: MachineSurvey, machine: WorkerMachine, listed: Listed) -> dict[str, Sources]:
    """Write the check into the survey, and give the files of the usable scored recordings, by key."""
    eeg, trial = machine.eeg(listed), None
    survey.recordings = sum(len(recordings.names) for recordings in listed.splits.values())
    survey.has_folder = machine.holds(listed.slug)
    if not survey.has_folder:
        survey.missing = [key for each in listed.splits.values() for key in each.index]
        survey.trial, survey.problems = None, [_as_text(_no_folder(eeg.root))]
        survey.warnings, survey.notices, survey.layouts, survey.held_out_layouts = [], [], [], []
        return {}
    problems: list[str] = []
    warnings = [text for name in (TRIAL, *listed.sets) for text in _misnamed(eeg.root, name)]
    files: dict[str, dict[str, SignalFile]] = {}
    for split, recordings in listed.splits.items():
        files[split], unusable = _usable(eeg, recordings)
        if split in RANKED:
            problems += unusable
        else:
            opening = (
                f"The data set {split} is not run until this is fixed. The ranking does not wait for it."
            )
            warnings += (f"{opening} {problem}" for problem in unusable)
    survey.missing = [
        key for split, each in listed.splits.items() for key in each.index.keys() - files[split]
    ]
    training, unusable = _usable(eeg, listed.training.recordings) if listed.training else ({}, [])
    problems += (f"For training: {problem}" for problem in unusable)
    if unusable or not listed.training:
        survey.missing.append(TRAINING_KEY)
    try:
        trial = eeg.trial(listed.held_out)
    except Refused as error:
        problems.insert(0, f"No run can begin until the trial recording is fixed or removed. {error}")
        survey.missing.append("")
    survey.trial = trial[0] if trial else None
    held_out = [*files.get("blind", {}).values(), *training.values()]
    survey.layouts = _layouts([*files.get("public", {}).values(), *(trial[1:] if trial else ())])
    survey.held_out_layouts = _layouts(held_out)
    if survey.layouts:
        problems += _lacking_channels(survey.layouts, held_out)
    elif "public" not in listed.splits and "" not in survey.missing:
        problems += _untold_channels(survey.held_out_layouts, listed.slug)
    notices = [
        notice for each in (*files.values(), training) for file in each.values() for notice in file.notices
    ]
    survey.problems = _for_the_console(problems, machine)
    survey.warnings = _for_the_console(warnings, machine)
    survey.notices = _for_the_console(notices + eeg.notices, machine)
    return {key: Sources.of(file.sources) for each in files.values() for key, file in each.items()}


def _usable(eeg: ChallengeEeg, recordings: Recordings) -> tuple[dict[str, SignalFile], list[str]]:
    """Open the recordings. Gives the files of the usable ones by key, and what is wrong with the others."""
    files, problems = {}, []
    try:
        eeg.folder(set_of(recordings.names[0]))
    except Refused as error:
        return {}, [str(error)]
    for name, ticks in zip(recordings.names, recordings.duration.tolist(), strict=True):
        try:
            files[name.casefold()] = eeg.open(name, ticks)
        except Refused as error:
            problems.append(str(error))
    return files, problems


def _layouts(files: list[SignalFile]) -> list[list[str]]:
    return [list(labels) for labels in dict.fromkeys(map(usable_labels, files))]


def _untold_channels(held_out: Layouts, slug: str) -> list[str]:
    absent = missing(held_out, starter_channels([]))
    problem = (
        f"The held-out EEG cannot supply {channel_list(absent)}, which the starter detectors ask for. Teams "
        "learn the channels only from public and trial recordings. Put a recording with the same channels "
        f"as the held-out EEG in {slug}/{TRIAL}/."
    )
    return [problem] if absent else []


def _lacking_channels(layouts: Layouts, held_out: list[SignalFile]) -> list[str]:
    if not any(supply(layouts)):
        return ["The public recordings and the trial have no EEG channel in common."]
    labels_of = {file.path: usable_labels(file) for file in held_out}
    absent_of = {labels: shortfall(layouts, labels) for labels in set(labels_of.values())}
    return [
        f"{path}: This file cannot supply {', '.join(absent_of[labels])}, which the public recordings can. "
        "A run that asks for them will stop here."
        for path, labels in labels_of.items()
        if absent_of[labels]
    ]


def _no_folder(root: Path) -> str:
    signals = root.parent
    if not os.access(signals, os.X_OK):
        return f"SZBOARD_SIGNALS_DIR is {signals}, which is not a folder that szboard's user can open."
    if root.is_dir():
        return f"The folder {root} is closed to szboard's user. Let that user read it."
    advice = [text.replace(f"{signals}/", "") for text in _misnamed(signals, root.name)]
    if _is_like(signals.name, root.name):
        advice.append("Set it to the folder above, which has a folder for each challenge.")
    return " ".join([f"There is no folder {root.name} in SZBOARD_SIGNALS_DIR, {signals}.", *advice])


def _misnamed(within: Path, name: str) -> Iterator[str]:
    """Advise renaming a folder with a similar name. It is never used, since teams may copy `trial`."""
    with suppress(OSError):
        for folder in [] if (within / name).is_dir() else sorted(within.iterdir()):
            if _is_like(folder.name, name) and folder.is_dir():
                yield f"If {folder} is meant as the folder {name}, rename it: the name must be exactly that."


def _is_like(written: str, name: str) -> bool:
    first, second = ("".join(filter(str.isalnum, each.casefold())).rstrip("s") for each in (written, name))
    return first == second


def _for_the_console(texts: list[str], machine: WorkerMachine) -> list[str]:
    # The machine's name holds the folder already.
    return [_as_text(text.replace(f"{machine.signals}/", "")) for text in first_lines(texts)]


def _as_text(message: str) -> str:
    """Replace what a message cannot store as UTF-8, since a file's name need not be text."""
    return message.encode(errors="replace").decode()
