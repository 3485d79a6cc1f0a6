"""This machine as a runner of detectors: its name, its EEG, its sandboxes and its slots."""

import socket
from dataclasses import dataclass
from pathlib import Path

from app.core.settings import Settings
from app.services.runs.challenge_eeg import ChallengeEeg, Listed
from runner.machine import Machine, machine_from
from runner.slots import Slots


@dataclass(frozen=True)
class Host:
    name: str
    signals: Path
    machine: Machine
    slots: int

    def slots_in(self, folder: Path) -> Slots:
        return Slots(folder, self.slots, self.machine.gpus)

    def holds(self, slug: str) -> bool:
        return (self.signals / slug).is_dir()

    def eeg(self, listed: Listed) -> ChallengeEeg:
        return ChallengeEeg(self.signals / listed.slug, listed.sets)


def this_host(settings: Settings) -> Host:
    assert settings.signals_dir
    signals = settings.signals_dir.absolute()
    machine = machine_from(
        settings.model_dump(), settings.data_dir.absolute(), hidden=(settings.data_dir, signals)
    )
    name = f"{socket.gethostname()}:{signals}"
    return Host(name, signals, machine, settings.run_slots)
