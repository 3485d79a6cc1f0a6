"""The demo's code challenge. Its EEG and its baseline are made while the site is already serving."""

import tempfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from app.core import clock
from app.core.lanes import large_files
from app.core.values import SPLITS, validated
from app.demo import pictures, steps
from app.services.access import Caller
from app.services.challenges.starter_kit import starter_files
from app.services.runs.worker.machine import this_machine
from app.services.submissions import intake
from app.services.submissions.schemas import BaselineOptions
from runner.package import pack
from runner.sandbox_setup import TRIAL
from scoring.events.model.annotations import Reference
from scoring.events.writing.neureka import reference_text
from scoring.files.source import File
from signals.simulation import simulated_reference, write_simulated

SLUG = "demo-code"
_HEAD_START_SECONDS = 1.5
# Enough to see a seizure wherever on the head it begins.
_CHANNELS = ("F7-T3", "T5-O1", "F3-C3", "P3-Pz", "F8-T4", "T6-O2", "F4-C4", "P4-Pz")
_DESCRIPTION = """## About

**Everything here is simulated**: the EEG, its seizures and the teams.

You never get this EEG. You send a detector, and the site runs it on the EEG. The starter kit holds two
working detectors. The baseline is an SVM, trained on other simulated patients; it appears a little after
the first start.
"""


def open_code_challenge(organizer: Caller, member: Caller, deadline: datetime) -> None:
    if not steps.needs_filling(organizer.site, SLUG):
        return
    settings = {
        "title": "Demo code challenge (simulated)",
        "description": _DESCRIPTION,
        "accepts": ["code"],
        "closes_at": deadline,
        "daily_quota": 20,
        # On minutes of EEG, a single false alarm would swamp the Neureka score.
        "rules": {"ranking": "taes.f1"},
    }
    references: dict[str, File] = {
        split: File(f"simulated-{split}.txt", reference_text(_patients(split)).encode()) for split in SPLITS
    }
    with steps.filling(organizer.site, SLUG, finishes=False):
        steps.open_challenge(organizer, SLUG, settings, references)
        steps.after(_HEAD_START_SECONDS, lambda: _compete(organizer, member))


def _compete(organizer: Caller, member: Caller) -> None:
    site = organizer.site
    with steps.filling(site, SLUG):
        steps.add_image(organizer, SLUG, "logo.png", pictures.logo("#1f4e9c", 3))
        svm, streamed = large_files.run(_make, this_machine(site.settings).signals)
        organizer, member = (replace(each, at=clock.now()) for each in (organizer, member))
        steps.form_team(member, SLUG, "Streaming")
        steps.send(member, SLUG, File("stream.zip", streamed), name="Line length")
        named = validated(BaselineOptions, {"name": "SVM"})
        ticket = intake.admit(organizer, SLUG, "baseline")
        intake.submit_baseline(organizer, ticket, File("svm.zip", svm), named)


def _patients(group: str, count: int = 5) -> Reference:
    seed = ("public", "blind", "open", "training").index(group)
    return simulated_reference(patients=count, seconds=240, seed=seed, prefix=f"sim-{group}")


def _make(signals: Path) -> tuple[bytes, bytes]:
    """In another process. Writes the EEG, and gives the SVM and the streamed detector as packages."""
    from detectors.folder import save_model
    from detectors.plan import make_plan
    from detectors.recordings import gather
    from detectors.training import train

    signals.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=signals, prefix=".making-") as name:
        eeg, training, svm, streamed = (Path(name, part) for part in ("eeg", "training", "svm", "streamed"))
        taught = _patients("training")
        parts = [(eeg / split, _patients(split)) for split in SPLITS]
        for folder, reference in (*parts, (eeg / TRIAL, _patients("open", 1)), (training, taught)):
            write_simulated(folder, reference, rate=128)
        if not (signals / SLUG).exists():
            eeg.rename(signals / SLUG)
        plan = make_plan("svm", {"channels": _CHANNELS})
        save_model(train(plan, gather(plan, taught, training)[0]), svm)
        streamed.mkdir()
        for file, content in starter_files("stream", _CHANNELS).items():
            (streamed / file).write_bytes(content)
        return pack(svm), pack(streamed)
