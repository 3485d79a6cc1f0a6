"""Simulated EEG, for demonstrations, benchmarks and tests. It says nothing about a detector on real patients.

Background is coloured noise with a waxing posterior rhythm. A seizure is a sharp rhythm around one electrode
that grows, spreads and slows. Artifacts are blinks, muscle bursts and electrode pops.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from scoring import make_reference
from scoring.core.arrays import Floats
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Reference
from scoring.events.reading.recording_names import patient_of
from signals.electrodes import derivation, names_no_eeg
from signals.montage import SZCORE_ELECTRODES
from signals.samples import Eeg, Samples
from signals.writing import write_edf

MARK = "SIMULATED"

# Seen from above, nose up, with Cz at the origin and T4 at (2, 0).
_PLACES = {
    **{"Fp1": (-0.6, 1.9), "Fp2": (0.6, 1.9), "O1": (-0.6, -1.9), "O2": (0.6, -1.9)},
    **{"F7": (-1.6, 1.2), "F3": (-0.8, 1.0), "Fz": (0, 1.0), "F4": (0.8, 1.0), "F8": (1.6, 1.2)},
    **{"T3": (-2.0, 0), "C3": (-1.0, 0), "Cz": (0, 0), "C4": (1.0, 0), "T4": (2.0, 0)},
    **{"T5": (-1.6, -1.2), "P3": (-0.8, -1.0), "Pz": (0, -1.0), "P4": (0.8, -1.0), "T6": (1.6, -1.2)},
    **{"A1": (-2.6, 0), "A2": (2.6, 0)},
}
# Background and artifacts are drawn a piece at a time, each from its own seed, so any stretch can be read.
_PIECE_SECONDS = 16
_PEAK = 1_000


@dataclass(frozen=True)
class _Seizure:
    start: float
    stop: float
    focus: int
    hertz: float
    microvolts: float


def _place(label: str, position: int) -> tuple[float, float]:
    """Other EEG lies along a line behind the left ear, and what is no EEG far from the head."""
    if (found := derivation(label)) and found[0] in _PLACES:
        return _PLACES[found[0]]
    return (0, -20 - position) if names_no_eeg(label) else (-2.4 + 0.6 * position, -0.6)


class SimulatedEeg(Eeg):
    """Signals of any labels, with seizures from (start, stop) in seconds. The name seeds it with `seed`."""

    def __init__(
        self,
        name: str,
        duration: float,
        seizures: Sequence[tuple[float, float]] = (),
        *,
        electrodes: Sequence[str] = SZCORE_ELECTRODES,
        rate: int = 256,
        seed: int = 0,
    ) -> None:
        self.channels, self.rate, self.duration = tuple(electrodes), rate, duration
        self._places = np.array([_place(label, at) for at, label in enumerate(electrodes)])
        self._seed = [seed, zlib.crc32(name.encode())]
        patient = np.random.default_rng([seed, zlib.crc32(patient_of(name).encode()), 0])
        self._microvolts, self._alpha = patient.uniform(12, 22), patient.uniform(8.5, 11)
        brain = [at for at, label in enumerate(electrodes) if not names_no_eeg(label)] or [0]
        focus, hertz = brain[int(patient.integers(len(brain)))], patient.uniform(4, 7)
        draw = np.random.default_rng([*self._seed, 1]).uniform
        self._seizures = [
            _Seizure(start, stop, focus, hertz * draw(0.9, 1.1), self._microvolts * draw(4, 8))
            for start, stop in seizures
        ]
        self._piece = lru_cache(maxsize=2)(self._draw_piece)

    def read(self, start: int, stop: int) -> Samples:
        size, last = _PIECE_SECONDS * self.rate, round(self.duration * self.rate) - 1
        first, final = (min(max(at, 0), last) // size for at in (start, max(start, stop - 1)))
        # A piece fades in under the one before it, and out under the next.
        pieces = [
            self._piece(number)[:, size:] + self._piece(number + 1)[:, :size]
            for number in range(first, final + 1)
        ]
        samples: Samples = np.concatenate(pieces, axis=1)
        for seizure in self._seizures:
            self._add_seizure(samples, first * size, seizure)
        return np.asarray(samples[:, np.arange(start, stop).clip(0, last) - first * size], order="C")

    def _draw_piece(self, number: int) -> Samples:
        """Two pieces' length of background, faded so that overlapping pieces keep its power."""
        random = np.random.default_rng([*self._seed, 2, number])
        size = 2 * _PIECE_SECONDS * self.rate
        hertz = np.fft.rfftfreq(size, 1 / self.rate)
        slope = hertz / (0.3 + hertz) / (1.5 + hertz) / np.sqrt(1 + (hertz / 35) ** 4)
        rhythm = 0.4 * np.exp(-(((hertz - self._alpha) / 0.7) ** 2))
        spectrum = (slope + np.outer(self._field((0, -2), 1.3), rhythm)) / np.sqrt(np.sum(slope**2))
        noise = random.standard_normal((len(spectrum), len(hertz), 2), dtype=np.float32).view(np.complex64)
        scale = self._microvolts * random.uniform(0.8, 1.25) * size / 2
        piece = np.fft.irfft(noise[..., 0] * (scale * spectrum).astype(np.float32), size)
        for _ in range(random.poisson(2)):
            self._add_artifact(piece, random)
        return np.asarray(piece * np.sin(np.pi * np.arange(size, dtype=np.float32) / size), dtype=np.float32)

    def _add_artifact(self, piece: Floats | Samples, random: np.random.Generator) -> None:
        time = np.arange(3 * self.rate) / self.rate
        kind = random.choice(["blink", "muscle", "pop"], p=[0.65, 0.25, 0.1])
        if kind == "blink":
            field, wave = self._field((0, 2.2), 1.0), 160 * np.exp(-(((time - 1) / 0.12) ** 2))
        elif kind == "muscle":
            field = self._field((random.choice([-2, 2]), 0.4), 0.9)
            wave = 25 * np.diff(random.standard_normal(len(time) + 1)) * np.sin(np.pi * time / 3) ** 2
        else:
            field, wave = self._field(random.choice(self._places), 0.1), 200 * np.exp(-time / 0.4)
        at = random.integers(piece.shape[1] - len(time))
        piece[:, at : at + len(time)] += np.outer(field, wave)

    def _add_seizure(self, samples: Samples, origin: int, seizure: _Seizure) -> None:
        start = max(round(seizure.start * self.rate), origin)
        stop = min(round(seizure.stop * self.rate), origin + samples.shape[1])
        if start >= stop:
            return
        length = seizure.stop - seizure.start
        time = np.arange(start, stop) / self.rate - seizure.start
        share = time / length
        # The rhythm slows to half its first frequency.
        phase = 2 * np.pi * seizure.hertz * time * (1 - share / 4) + 0.6 * np.sin(1.3 * time)
        size = seizure.microvolts * (0.6 + 0.4 * share) * np.clip(np.minimum(time, length - time), 0, 1)
        distance = np.linalg.norm(self._places - self._places[seizure.focus], axis=1)[:, None]
        # It arrives later further away, so that neighbours do not cancel in a pair.
        phase = phase - 0.8 * distance
        wave = np.sin(phase) + 0.45 * np.sin(2 * phase + 1) + 0.2 * np.sin(3 * phase + 2)
        samples[:, start - origin : stop - origin] += size * wave * np.exp(-((distance / (1.4 + share)) ** 2))

    def _field(self, centre: Sequence[float], width: float) -> Floats:
        return np.asarray(np.exp(-np.sum((self._places - centre) ** 2, axis=1) / width**2))


def simulated_reference(
    *, patients: int = 4, recordings: int = 1, seconds: int = 120, seed: int = 0, prefix: str = "sim"
) -> Reference:
    """`recordings` a patient, named `sim01_r01` and so on. Each has a seizure for every ten minutes begun."""
    random = np.random.default_rng(seed)
    names = [f"{prefix}{p + 1:02}_r{r + 1:02}" for p in range(patients) for r in range(recordings)]
    count = -(-seconds // 600)
    room, seizures = seconds // count, []
    for name in names:
        for slot in range(count):
            length = max(1, int(min(room, 180) * random.uniform(0.2, 0.35)))
            start = slot * room + int((room - length) * random.uniform(0.15, 0.85))
            seizures.append((name, start, start + length))
    return make_reference(dict.fromkeys(names, seconds), seizures)


def write_simulated(
    folder: Path,
    reference: Reference,
    *,
    electrodes: Sequence[str] = SZCORE_ELECTRODES,
    rate: int = 256,
    seed: int = 0,
) -> list[Path]:
    """An EDF for each recording of any reference, with its seizures, marked as simulated in the header."""
    folder.mkdir(parents=True, exist_ok=True)
    recordings, paths = reference.recordings, []
    for position, name in enumerate(recordings.names):
        own = reference.seizures[reference.seizures.recording == position]
        spans = list(zip(own.start / SECOND, own.stop / SECOND, strict=True))
        duration = float(recordings.duration[position] / SECOND)
        eeg = SimulatedEeg(name, duration, spans, electrodes=electrodes, rate=rate, seed=seed)
        paths.append(folder / f"{name}.edf")
        write_edf(paths[-1], eeg, peak=_PEAK, note=MARK)
    return paths
