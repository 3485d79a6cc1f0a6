"""The header of an EDF or BDF file. Its annotations and its samples are both found by way of this."""

import math
import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from scoring.core.problems import Unreadable, counted, number
from scoring.files.archives.members import ReadAt
from scoring.files.text.cells import time_of_day

BDF = b"\xffBIOSEMI"
RECORDS = slice(236, 244)
_BLOCK = 256
_START_TIME, _SIZE, _GAPS = slice(176, 184), slice(184, 192), slice(195, 197)
_RECORD_SECONDS, _SIGNALS = slice(244, 252), slice(252, 256)
# A column has a field a signal. Each is given by the widths of the columns before it, and its own.
_LABELS, _UNITS, _SAMPLES = (0, 16), (96, 8), (216, 8)
_RANGES = ((104, 8), (112, 8), (120, 8), (128, 8))
_DECIMAL = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2}|[eE][-+]0\d\d)?")
_POINTERS = (b"../", b".git/", b"/annex/", b"version https://git-lfs")
# µ as Shift JIS, GBK, EUC-KR, Big5 and DOS write it, and after a conversion that went wrong.
_MICRO = re.compile(
    rb"^(?:\x83\xca|\xa6\xcc|\xa5\xec|\xa3\x67|\xe6|\xc3\x82\xc2\xb5|\xef\xbf\xbd|\?\??)(?=[Vv]$)"
)


def damaged(cause: str) -> Unreadable:
    return Unreadable(f"The EDF's header is damaged: {cause}. Fetch or export the file again.")


class Stored(NamedTuple):
    """How a signal is stored: its samples lie `at` so many bytes into each record. A sample plus `offset`,
    times `gain`, is in `unit`. Without a range, as for many blank signals, the last three fields are NaN."""

    label: str
    unit: str
    at: int
    samples: int
    gain: float
    offset: float
    span: float


class Header(NamedTuple):
    data: bytes
    file_size: int
    declared_records: int
    record_seconds: Fraction | int
    record_bytes: int
    # The offset in a record and the size of each signal.
    places: tuple[tuple[int, int], ...]
    is_annotations: tuple[bool, ...]

    @property
    def sample_bytes(self) -> int:
        return 3 if self.data.startswith(BDF) else 2

    @property
    def may_have_gaps(self) -> bool:
        return self.data[_GAPS] == b"+D"

    @property
    def annotation_signals(self) -> list[tuple[int, int]]:
        return [place for place, chosen in zip(self.places, self.is_annotations, strict=True) if chosen]

    @property
    def start(self) -> float | None:
        """The time of day at which the recording starts, in seconds."""
        return time_of_day(self.data[_START_TIME].decode("latin-1").replace(" ", "0"))

    @property
    def whole_records(self) -> int:
        if not self.record_bytes:
            return max(self.declared_records, 0)
        return (self.file_size - len(self.data)) // self.record_bytes

    def checked_records(self) -> tuple[int, str | None]:
        """The number of data records, and a notice if the header differs. A recorder that was not
        stopped leaves any count there, and may have begun one more record. A file with fewer is refused."""
        whole, declared = self.whole_records, self.declared_records
        is_exact = self.file_size == len(self.data) + whole * self.record_bytes
        if not is_exact and self.data[_SIZE].strip() != b"%d" % len(self.data):
            raise damaged("its length does not fit its number of signals")
        if declared > whole + 1:
            raise Unreadable(
                f"The file is cut short: it holds {whole:,} of {declared:,} data records. Copy it again."
            )
        if declared == whole:
            return whole, None
        return whole, (
            f"The header counts {declared:,} data records, but the file holds {counted(whole, 'whole one')}. "
            f"It is taken to last {number(float(whole * self.record_seconds))} s."
        )

    def signals(self) -> list[Stored]:
        """The file's signals, but for those that hold annotations."""
        columns = [_column(self.data, *each) for each in (_LABELS, _UNITS, *_RANGES)]
        return [
            Stored(
                text_of(label),
                text_of(_MICRO.sub(b"u", unit)),
                at,
                size // self.sample_bytes,
                *_scale(ranges),
            )
            for (at, size), is_annotations, label, unit, *ranges in zip(
                self.places, self.is_annotations, *columns, strict=True
            )
            if not is_annotations
        ]


def read_header(read_at: ReadAt, file_size: int) -> Header:
    # Some devices pad with zero bytes, where the standard has spaces.
    data = read_at(0, _BLOCK).replace(b"\0", b" ")
    if data.startswith(_POINTERS):
        raise Unreadable("This is only a pointer to an EDF. Fetch the file with datalad get or git lfs pull.")
    if not data:
        raise damaged("the file is empty")
    if not data.startswith((b"0", BDF)):
        raise Unreadable("This is no EDF or BDF file, or its header is damaged. Fetch or export it again.")
    count = int(_number(data[_SIGNALS], "number of signals")) if len(data) == _BLOCK else 0
    data += read_at(_BLOCK, min(_BLOCK * count, file_size)).replace(b"\0", b" ")
    if len(data) < _BLOCK * (count + 1):
        raise Unreadable("The file is cut short inside its header, or the header is damaged. Copy it again.")
    width, record_bytes, places = 3 if data.startswith(BDF) else 2, 0, []
    for samples in _column(data, *_SAMPLES):
        places.append((record_bytes, size := width * int(_number(samples, "number of samples"))))
        record_bytes += size
    # A device writes -1 while it records, or nothing.
    declared = int(_number(data[RECORDS].strip() or b"-1", "number of data records", least=-1))
    seconds = _number(data[_RECORD_SECONDS], "length of a data record")
    notes = tuple(label in (b"EDF Annotations", b"BDF Annotations") for label in _column(data, *_LABELS))
    return Header(data, file_size, declared, seconds, record_bytes, tuple(places), notes)


def text_of(written: bytes) -> str:
    """A label or an annotation as text. The standard asks for ASCII or UTF-8, but devices write Latin-1."""
    try:
        text = written.decode()
    except UnicodeError:
        text = written.decode("cp1252", errors="replace")
    return text if text.isprintable() else " ".join(text.split())


def _column(data: bytes, before: int, width: int) -> list[bytes]:
    count = len(data) // _BLOCK - 1
    start = _BLOCK + before * count
    return [data[at : at + width].strip() for at in range(start, start + width * count, width)]


def _number(field: bytes, name: str, least: float = 0) -> Fraction | int:
    if (field := field.strip()).isdigit():
        return int(field)
    if not _DECIMAL.fullmatch(field := field.replace(b",", b".")) or float(field) < least:
        raise damaged(f"its {name} is {field.decode('latin-1')!a}")
    return Fraction(field.decode())


def _scale(ranges: list[bytes]) -> tuple[float, float, float]:
    with suppress(ValueError, ZeroDivisionError):
        low, high, digital_low, digital_high = (float(each.replace(b",", b".")) for each in ranges)
        gain = (high - low) / (digital_high - digital_low)
        if math.isfinite(gain * (offset := high / gain - digital_high)):
            return gain, offset, abs(high - low)
    return math.nan, math.nan, math.nan
