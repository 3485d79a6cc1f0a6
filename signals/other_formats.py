"""The samples of BrainVision, EEGLAB, FIF and clinical files, a stretch at a time, by way of MNE."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.problems import Unreadable, shortened
from scoring.files.eeg.other_formats import BRAINVISION, Format
from signals.electrodes import Kind
from signals.files import Signal, StoredFile, refusal
from signals.samples import Samples

if TYPE_CHECKING:
    from scoring.files.eeg.through_mne.opening import Opened

_KINDS: dict[str, Kind] = {"eeg": "", "seeg": "depth", "ecog": "depth", "dbs": "depth"}
# By their codes in FIF.
_UNITS = {107: "V", 112: "T", 201: "T/m", 110: "S", 114: "degC"}
# These headers give no range, so it is judged from a few seconds spread over the file. An amplifier's range
# is some hundred times the EEG in it.
_PROBES, _HEADROOM = 8, 100
_VALUES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class OtherFile(StoredFile):
    format: Format
    samples: int
    # For each signal, what makes MNE's values those of its `unit`.
    gains: tuple[float, ...]
    # A file that has changed since is opened anew.
    changed_at: int

    def length(self, position: int) -> int:
        return self.samples

    def stored(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        scale = np.array([[self.gains[at] * (self.signals[at].microvolts or 1)] for at in positions])
        values = np.empty((len(positions), stop - start), dtype=np.float32)
        at_once = max(1, _VALUES_AT_ONCE // len(self.signals))
        try:
            raw = _opened(self.path, self.changed_at, self.format).raw
            for first in range(start, stop, at_once):
                part = _values(raw, self.format, positions, first, min(first + at_once, stop))
                values[:, first - start :][:, :at_once] = part * scale
        except Unreadable as error:
            raise refusal(self.path, str(error)) from None
        return values


def open_other(path: Path, format: Format) -> OtherFile:
    try:
        changed_at = path.stat().st_mtime_ns
        opened = _opened(path, changed_at, format)
        raw = opened.raw
        swings = _swings(raw, format)
    except OSError as error:
        raise refusal(path, f"The file cannot be read: {error.strerror}.") from None
    except Unreadable as error:
        raise refusal(path, str(error)) from None
    rate = Fraction(float(raw.info["sfreq"])).limit_denominator(10_000)
    signals, gains = [], []
    for channel, kind, swing in zip(raw.info["chs"], raw.get_channel_types(), swings, strict=True):
        unit, gain = _unit(raw, channel, format)
        known = _KINDS.get(kind, "other") if format.has_units or kind == "stim" else ""
        span = float(swing * gain) * (1 if known == "other" else _HEADROOM)
        signals.append(Signal(channel["ch_name"], "" if kind == "stim" else unit, rate, span, known))
        gains.append(1 if kind == "stim" else gain)
    samples = int(raw.n_times)
    # Many formats keep their samples in other files than their header.
    named = (Path(name) for name in raw.filenames if name)
    sources = tuple(each for each in named if each.is_file() and not each.samefile(path))
    described = (path, tuple(signals), float(samples / rate))
    notices = tuple(f"{path}: {each}" for each in (*opened.notices, *opened.channel_notices))
    return OtherFile(*described, format, samples, tuple(gains), changed_at, notices=notices, sources=sources)


def _unit(raw: Any, channel: dict[str, Any], format: Format) -> tuple[str, float]:
    """The unit of the numbers in the file, which is the one that `--unit` corrects."""
    if not format.has_units:
        return "uV", 1e6
    if format == BRAINVISION:
        written = raw._orig_units.get(channel["ch_name"], "n/a")
        return written, 1 / float(channel["range"])
    return _UNITS.get(int(channel["unit"]), "n/a"), 1


# The signals of a BIDS run are read in turn from up to four files.
@lru_cache(maxsize=4)
def _opened(path: Path, changed_at: int, format: Format) -> "Opened":
    from scoring.files.eeg.through_mne.opening import open_recording

    return open_recording(path, format)


def _swings(raw: Any, format: Format) -> Floats:
    """It ends with the last sample, so a file that is cut short is refused now."""
    everything, second = range(len(raw.ch_names)), min(max(2, round(raw.info["sfreq"])), raw.n_times)
    starts = np.linspace(0, raw.n_times - second, _PROBES).astype(int).tolist()
    seen = np.hstack([_values(raw, format, everything, start, start + second) for start in starts])
    return np.asarray(np.ptp(seen, axis=1))


def _values(raw: Any, format: Format, positions: Sequence[int], start: int, stop: int) -> Floats:
    from scoring.files.eeg.through_mne.opening import cause_of
    from scoring.files.eeg.through_mne.warnings_heard import refusing_warnings

    try:
        with refusing_warnings():
            values = raw.get_data(list(positions), start, stop)
    except Exception as error:
        raise Unreadable(
            f"This {format.name} file cannot be read ({shortened(cause_of(error))}). Its samples are cut "
            "short or damaged. Copy it again."
        ) from None
    # Such files mark lost samples as NaN, which would spread through every filter.
    return np.asarray(np.nan_to_num(values, posinf=0, neginf=0))
