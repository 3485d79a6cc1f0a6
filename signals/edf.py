"""EDF, EDF+ and BDF files: a checked header, and samples a stretch at a time.

edfio decodes both. It is handed the header and a few data records at once, because on a whole file it keeps
every page it has touched (EDF) or loads them all (BDF).
"""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import edfio
import numpy as np

from scoring.problems import Problem, Refused
from signals.samples import Samples

_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_FIXED = 256
_HEADER_BYTES = slice(184, 192)
_RESERVED = slice(192, 236)
_RECORDS = slice(236, 244)
_RECORD_SECONDS = slice(244, 252)
_SIGNALS = slice(252, 256)
_BYTES_AT_ONCE = 4 << 20
_RECORD_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)\x14")
# Time stamps are written with few decimals, so a smaller step than this is no gap.
_SMALLEST_GAP = 0.005
_MICROVOLTS = {
    **dict.fromkeys(("", "uv", "µv", "μv", "microv", "microvol"), 1.0),
    **{"nv": 1e-3, "mv": 1e3, "v": 1e6},
}


@dataclass(frozen=True)
class Signal:
    """A recorded signal. A stored number, plus `offset`, times `gain`, is a value in `unit`."""

    label: str
    unit: str
    rate: Fraction
    gain: float
    offset: float
    span: float

    @property
    def microvolts(self) -> float | None:
        """How many µV one unit is, or None if it is no voltage. No unit means µV."""
        return _MICROVOLTS.get(self.unit.lower())


@dataclass(frozen=True)
class EdfFile:
    """A file whose header has been checked. It holds nothing open, and can be sent to another process."""

    path: Path
    signals: tuple[Signal, ...]
    records: int
    record_seconds: Fraction
    record_bytes: int
    header: bytes = field(repr=False)

    @property
    def duration(self) -> float:
        return float(self.records * self.record_seconds)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(signal.label for signal in self.signals)

    def read(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        """Samples of signals that share a rate: voltages in µV, the rest in their own unit.

        Beyond either end of the file a signal holds its value.
        """
        each = int(self.signals[positions[0]].rate * self.record_seconds)
        last = self.records * each - 1
        low, high = min(max(start, 0), last), min(max(stop - 1, start, 0), last) + 1
        values = np.empty((len(positions), high - low), dtype=np.float32)
        at_once, end = max(1, _BYTES_AT_ONCE // self.record_bytes), -(-high // each)
        for record in range(low // each, end, at_once):
            stored = self._decode(record, min(at_once, end - record)).signals
            base = record * each
            for row, position in zip(values, positions, strict=True):
                signal = self.signals[position]
                part = stored[position].digital[max(low - base, 0) : high - base]
                scale = signal.gain * (signal.microvolts or 1)
                row[max(base - low, 0) :][: len(part)] = (part + signal.offset) * scale
        if (low, high) == (start, stop):
            return values
        return values.take(np.arange(start, stop) - low, axis=1, mode="clip")

    def _decode(self, first: int, count: int) -> edfio.Edf | edfio.Bdf:
        try:
            with self.path.open("rb") as file:
                file.seek(len(self.header) + first * self.record_bytes)
                data = file.read(count * self.record_bytes)
        except OSError as error:
            raise _unreadable(self.path, error) from None
        if len(data) < count * self.record_bytes:
            raise refusal(self.path, "The file was cut short while it was being read.")
        return _decoded(self.header, count, data)


def refusal(path: Path, message: str) -> Refused:
    return Refused([Problem(message, str(path))])


def _unreadable(path: Path, error: OSError) -> Refused:
    return refusal(path, f"The file cannot be read: {error.strerror}.")


def with_record_count(header: bytes, count: int) -> bytes:
    return header[: _RECORDS.start] + b"%-8d" % count + header[_RECORDS.stop :]


def open_edf(path: Path) -> EdfFile:
    """Read the header. Refuses a file that is unreadable, no EDF, cut short, without signals or with gaps."""
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "This is no ordinary file. Give an EDF or BDF file.")
        with path.open("rb") as file:
            return _checked(path, file)
    except OSError as error:
        raise _unreadable(path, error) from None
    except Refused:
        raise
    except (ValueError, ArithmeticError) as error:
        raise refusal(path, f"The EDF header is damaged ({error}). Export the recording again.") from None


def _checked(path: Path, file: BinaryIO) -> EdfFile:
    header = _fields(file, _FIXED)
    if not header.startswith((_EDF, _BDF)):
        raise refusal(path, "This is no EDF or BDF file." if header else "The file is empty.")
    count = max(int(header[_SIGNALS]), 0) if len(header) == _FIXED else 0
    header += _fields(file, _FIXED * count)
    if len(header) < _FIXED * (count + 1):
        raise refusal(path, "The file is cut short inside its header. Copy it again.")
    if int(header[_HEADER_BYTES]) != len(header):
        raise ValueError("its length does not fit its number of signals")
    width = 3 if header.startswith(_BDF) else 2
    # edfio does not list annotation signals, which take their room in a record too.
    sizes = [width * int(size) for size in _column(header, count, 216, 8)]
    notes = [label.strip()[1:] == b"DF Annotations" for label in _column(header, count, 0, 16)]
    if all(notes):
        raise refusal(path, "The file holds no signals, at most annotations.")
    record_seconds = Fraction(str(float(header[_RECORD_SECONDS])))
    if record_seconds <= 0 or min(sizes) <= 0:
        raise ValueError("a data record has no length")
    signals = tuple(_signal(stored, record_seconds) for stored in _decoded(header, 0, b"").signals)
    records = _record_count(
        path, int(header[_RECORDS]), os.fstat(file.fileno()).st_size - len(header), sum(sizes)
    )
    edf = EdfFile(path, signals, records, record_seconds, sum(sizes), header)
    if header[_RESERVED][1:5] == b"DF+D":
        if not any(notes):
            raise ValueError("it says EDF+D, but has no time stamps")
        _refuse_gaps(edf, file, sum(sizes[: notes.index(True)]))
    return edf


def _fields(file: BinaryIO, size: int) -> bytes:
    # Some devices pad with zero bytes, where the standard has spaces.
    return file.read(size).replace(b"\0", b" ")


def _column(header: bytes, count: int, before: int, width: int) -> list[bytes]:
    start = _FIXED + before * count
    return [header[at : at + width] for at in range(start, start + width * count, width)]


def _decoded(header: bytes, records: int, data: bytes) -> edfio.Edf | edfio.Bdf:
    read = edfio.read_bdf if header.startswith(_BDF) else edfio.read_edf
    return read(with_record_count(header, records) + data, header_encoding="latin-1")


def _signal(stored: edfio.EdfSignal | edfio.BdfSignal, record_seconds: Fraction) -> Signal:
    try:
        span = stored.physical_max - stored.physical_min
        gain = span / (stored.digital_max - stored.digital_min)
        offset = stored.physical_max / gain - stored.digital_max
    except (ValueError, ZeroDivisionError):
        # Blank channels often have no range. That matters only if one is asked for.
        span = gain = offset = math.nan
    rate = stored.samples_per_data_record / record_seconds
    return Signal(_text(stored.label), _text(stored.physical_dimension), rate, gain, offset, abs(span))


def _text(latin: str) -> str:
    try:
        return latin.encode("latin-1").decode().strip()
    except UnicodeError:
        return latin.strip()


def _record_count(path: Path, declared: int, data_bytes: int, record_bytes: int) -> int:
    present, rest = divmod(data_bytes, record_bytes)
    # A device writes -1 while it records, and some never correct it.
    expected = present + bool(rest) if declared == -1 else declared
    if present < expected:
        raise refusal(
            path, f"The file is cut short: it holds {present:,} of {expected:,} data records. Copy it again."
        )
    if expected <= 0:
        raise refusal(path, "The header says that the file holds no data records.")
    return expected


def _refuse_gaps(edf: EdfFile, file: BinaryIO, stamp_at: int) -> None:
    first, length = 0.0, float(edf.record_seconds)
    for record in range(edf.records):
        file.seek(len(edf.header) + record * edf.record_bytes + stamp_at)
        if not (stamp := _RECORD_ONSET.match(file.read(40))):
            raise refusal(edf.path, f"This EDF+D file has no time stamp in data record {record + 1:,}.")
        first = first if record else float(stamp[1])
        if abs(gap := float(stamp[1]) - first - record * length) > _SMALLEST_GAP:
            raise refusal(
                edf.path,
                f"This EDF+D file has a gap of {gap:g} s after {record * length:g} s. "
                "Export each continuous part as a file of its own.",
            )
