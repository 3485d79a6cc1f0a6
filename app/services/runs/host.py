"""This machine as a runner of detectors: its name, its EEG and its sandboxes."""

import socket
from dataclasses import dataclass
from pathlib import Path

from app.core.settings import Settings
from runner.machine import TRIAL, Machine, machine_from
from signals.finding import EdfFolder, find_edfs


@dataclass(frozen=True)
class Host:
    name: str
    signals: Path
    machine: Machine

    def holds(self, slug: str) -> bool:
        return (self.signals / slug).is_dir()

    def recordings(self, slug: str) -> EdfFolder:
        return find_edfs(self.signals / slug, skip=[TRIAL])

    def trial(self, slug: str) -> EdfFolder | None:
        folder = self.signals / slug / TRIAL
        return found if folder.is_dir() and (found := find_edfs(folder)).paths else None


def this_host(settings: Settings) -> Host:
    assert settings.signals_dir
    signals = settings.signals_dir.absolute()
    machine = machine_from(
        settings.runtime, settings.container_engine, settings.registries, hidden=(settings.data_dir, signals)
    )
    return Host(f"{socket.gethostname()}:{signals}", signals, machine)
