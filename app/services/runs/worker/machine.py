"""This machine as a runner of detectors: its name, its EEG, its sandboxes and its slots."""

import os
import socket
from dataclasses import dataclass
from pathlib import Path

from app.core.settings import Settings
from app.services.runs.worker.eeg_folder import ChallengeEeg, Listed
from runner.sandbox_setup import SandboxSetup, setup_from
from runner.slots import Slots


@dataclass(frozen=True)
class WorkerMachine:
    name: str
    signals: Path
    setup: SandboxSetup
    slots: int

    def slots_in(self, folder: Path) -> Slots:
        return Slots(folder, self.slots, self.setup.gpus)

    def holds(self, slug: str) -> bool:
        return os.access(self.signals / slug, os.R_OK | os.X_OK) and (self.signals / slug).is_dir()

    def eeg(self, listed: Listed) -> ChallengeEeg:
        return ChallengeEeg(self.signals / listed.slug, listed.sets)


def this_machine(settings: Settings) -> WorkerMachine:
    assert settings.signals_dir
    signals = settings.signals_dir.absolute()
    setup = setup_from(
        settings.model_dump(), settings.data_dir.absolute(), hidden=(settings.data_dir, signals)
    )
    name = f"{socket.gethostname()}:{signals}"
    return WorkerMachine(name, signals, setup, settings.run_slots)
