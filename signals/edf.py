"""The samples of EDF, EDF+ and BDF files, a stretch at a time."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from scoring.core.problems import Refused, Unreadable
from scoring.files.archives.members import read_at
from scoring.files.eeg.edf_header import RECORDS, Header, Stored, damaged, read_header
from signals.files import Signal, StoredFile, refusal
from signals.samples import Samples

_BYTES_AT_ONCE = 4 << 20
_RECORD_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)\x14")
# Time stamps are written with few decimals, so a smaller step than this is no gap.
_SMALLEST_GAP = 0.005


@dataclass(frozen=True)
class EdfFile(StoredFile):
    header: bytes = field(repr=False)
    records: int
    record_bytes: int
    sample_bytes: int
    places: tuple[Stored, ...] = field(repr=False)

    def length(self, position: int) -> int:
        return self.records * self.places[position].samples

    def stored(self, positions: Sequence[int], start: int, stop: int) -> Samples:
        each = self.places[positions[0]].samples
        values = np.empty((len(positions), stop - start), dtype=np.float32)
        at_once, end = max(1, _BYTES_AT_ONCE // self.record_bytes), -(-stop // each)
        for record in range(start // each, end, at_once):
            records, base = self._records(record, min(at_once, end - record)), record * each
            for row, position in zip(values, positions, strict=True):
                place = self.places[position]
                part = self._digital(records, place)[max(start - base, 0) : stop - base]
                scale = place.gain * (self.signals[position].microvolts or 1)
                row[max(base - start, 0) :][: len(part)] = (part + place.offset) * scale
        return values

    def _records(self, first: int, count: int) -> NDArray[np.uint8]:
        try:
            with self.path.open("rb") as file:
                file.seek(len(self.header) + first * self.record_bytes)
                data = file.read(count * self.record_bytes)
        except OSError as error:
            raise _unreadable(self.path, error) from None
        if len(data) < count * self.record_bytes:
            raise refusal(self.path, "The file was cut short while it was being read.")
        return np.frombuffer(data, np.uint8).reshape(count, -1)

    def _digital(self, records: NDArray[np.uint8], place: Stored) -> NDArray[Any]:
        own = records[:, place.at : place.at + self.sample_bytes * place.samples].ravel()
        if self.sample_bytes == 2:
            return own.view("<i2")
        return own[0::3] | own[1::3].astype(np.int32) << 8 | own[2::3].view(np.int8).astype(np.int32) << 16


def _unreadable(path: Path, error: OSError) -> Refused:
    return refusal(path, f"The file cannot be read: {error.strerror}.")


def with_record_count(header: bytes, count: int) -> bytes:
    return header[: RECORDS.start] + b"%-8d" % count + header[RECORDS.stop :]


def open_edf(path: Path) -> EdfFile:
    """Read the header. Refuses a file that is unreadable, no EDF, cut short, without signals or with gaps."""
    try:
        if path.exists() and not path.is_file():
            raise Unreadable("This is no ordinary file. Give an EDF or BDF file.")
        with path.open("rb") as file:
            return _checked(path, file)
    except OSError as error:
        raise _unreadable(path, error) from None
    except Unreadable as error:
        raise refusal(path, str(error)) from None


def _checked(path: Path, file: BinaryIO) -> EdfFile:
    header = read_header(read_at(file), os.fstat(file.fileno()).st_size)
    if not (places := tuple(header.signals())):
        raise Unreadable("The file holds no signals, at most annotations.")
    if not (header.record_seconds and header.record_bytes):
        raise damaged("a data record has no length")
    records, notice = header.checked_records()
    if not records:
        raise Unreadable("The file holds no data records.")
    if header.may_have_gaps:
        _refuse_gaps(header, records, file)
    signals = tuple(
        Signal(
            each.label,
            each.unit,
            Fraction(each.samples) / header.record_seconds,
            each.span,
            fault=None if each.span > 0 else "the header gives it no range",
        )
        for each in places
    )
    return EdfFile(
        path,
        signals,
        float(records * header.record_seconds),
        header.data,
        records,
        header.record_bytes,
        header.sample_bytes,
        places,
        notices=(f"{path}: {notice}",) if notice else (),
    )


def _refuse_gaps(header: Header, records: int, file: BinaryIO) -> None:
    if not header.annotation_signals:
        raise damaged("it says EDF+D, but has no time stamps")
    first, length = 0.0, float(header.record_seconds)
    first_stamp = len(header.data) + header.annotation_signals[0][0]
    for record in range(records):
        file.seek(first_stamp + record * header.record_bytes)
        if not (stamp := _RECORD_ONSET.match(file.read(40))):
            raise Unreadable(f"This EDF+D file has no time stamp in data record {record + 1:,}.")
        first = first if record else float(stamp[1])
        if abs(gap := float(stamp[1]) - first - record * length) > _SMALLEST_GAP:
            raise Unreadable(
                f"This EDF+D file has a gap of {gap:g} s after {record * length:g} s. "
                "Export each continuous part as a file of its own."
            )
