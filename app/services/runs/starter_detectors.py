"""The detectors of a starter kit, set to the channels of this challenge's EEG, and EEG to try them on."""

import tempfile
from functools import lru_cache
from pathlib import Path

from app.services.access import Visit
from app.services.runs import availability
from runner.manifest import Mode
from runner.starter_kit import starter_files
from signals.montage import electrodes_of
from signals.simulation import MARK, SimulatedEeg
from signals.supply import starter_channels
from signals.writing import write_edf

_SAMPLE_SECONDS, _SAMPLE_SEIZURE = 90, (45, 75)


def modes(visit: Visit) -> list[Mode]:
    accepts = visit.challenge.accepts
    return ["file", "stream"] if "code" in accepts else ["stream"] if "stream" in accepts else []


def members(visit: Visit) -> dict[str, bytes]:
    if not modes(visit):
        return {}
    channels = starter_channels(availability.known_layouts(visit))
    detectors = {
        f"{mode}-detector/{name}": content
        for mode in modes(visit)
        for name, content in starter_files(mode, channels).items()
    }
    return detectors | {"sample/simulated.edf": _sample(electrodes_of(channels))}


@lru_cache(maxsize=8)
def _sample(electrodes: tuple[str, ...]) -> bytes:
    eeg = SimulatedEeg("simulated", _SAMPLE_SECONDS, [_SAMPLE_SEIZURE], electrodes=electrodes, rate=128)
    with tempfile.TemporaryDirectory() as folder:
        write_edf(path := Path(folder, "sample.edf"), eeg, note=MARK)
        return path.read_bytes()
