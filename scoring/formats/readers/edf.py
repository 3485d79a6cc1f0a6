"""EDF, EDF+ and BDF files: a recording's duration from the header, and its annotations. No sample is loaded.

A *summary* holds just those two, and stands in for its EDF in an upload.
"""

import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NoReturn

from scoring.formats.archives.members import EDF_SUFFIXES, Member, ReadAt
from scoring.formats.intake import EdfFile, Intake, Mention, Source
from scoring.formats.names import bare, base_name, recording_name
from scoring.formats.options import BACKGROUND, OTHER, UNKNOWN
from scoring.problems import Unreadable

FORMAT = "EDF"
SUMMARY_SUFFIX = ".szboard"
SUFFIXES = (*EDF_SUFFIXES, *(suffix + SUMMARY_SUFFIX for suffix in EDF_SUFFIXES))
_BDF = b"\xffBIOSEMI"
# The version, and after the two identifications the start's date and time.
SIGNATURE = re.compile(rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D\w\w\d\d\D")
_BLOCK = 256
# The standard advises 61,440 bytes. The bound keeps one step through a zipped file short.
_LARGEST_RECORD = 1 << 28
_BYTES_A_BATCH, _READS_A_BATCH = 1 << 24, 10_000
_SHORTEST_GAP = 0.01
_LARGEST_SUMMARY = 20_000_000
_DECIMAL = re.compile(rb"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?[\s\0]*")
# A time-stamped annotation list: an onset, perhaps a duration, and texts.
_LIST = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?)?)?\x14(.*)", re.DOTALL)
_DAMAGED = "The EDF's header is damaged, or this is no EDF. Fetch or export the file again."
Annotation = tuple[float, float, str]
# How to get a file's duration, and its annotations.
_Contents = tuple[Callable[[], float | None], Callable[[], list[Annotation]]]


@dataclass(frozen=True)
class _Header:
    size: int
    records: int
    record_seconds: Fraction | int
    record_bytes: int
    # The offset in a record and the size of each annotation signal.
    annotation_signals: tuple[tuple[int, int], ...]
    may_have_gaps: bool


def read(member: Member, intake: Intake) -> None:
    name = recording_name(base_name(member.name).removesuffix(SUMMARY_SUFFIX))
    if member.name.endswith(SUMMARY_SUFFIX):
        intake.edf_files.append(EdfFile(name, member.name, *_from_summary(member, intake)))
    else:
        intake.edf_files.append(EdfFile(name, member.name, *_from_edf(member, intake)))


def add_recording(file: EdfFile, intake: Intake, *, only_with_seizures: bool = False) -> bool:
    """Make the file a recording, with its own annotations as its rows. Gives whether that was done."""
    annotations = file.annotations()
    if only_with_seizures and all(
        intake.labels.meaning(text, {}) in (BACKGROUND, OTHER, UNKNOWN) for _, _, text in annotations
    ):
        return False
    intake.spend("rows", len(annotations), file.file)
    source = intake.add_source(Source(file.file, FORMAT))
    mention = intake.add_mention(Mention(file.recording, source, None, file.duration()))
    for onset, duration, text in annotations:
        intake.columns.append(mention, 0, onset, onset + duration, intake.meaning(text, {}))
    return True


def summary(member: Member, intake: Intake) -> bytes:
    """A fault is passed on, since whether it matters depends on the other files."""
    fields: dict[str, object] = {"format": 1}
    duration, annotations = _from_edf(member, intake)
    try:
        fields["duration"] = duration()
        fields["annotations"] = annotations()
    except Unreadable as error:
        fields["fault"] = str(error)
    return json.dumps(fields).encode()


def _from_summary(member: Member, intake: Intake) -> _Contents:
    def refuse() -> NoReturn:
        raise Unreadable(fault)

    try:
        if member.size > _LARGEST_SUMMARY or (fields := json.loads(member.load()))["format"] != 1:
            raise ValueError("too large, or of a later format")
        seconds = None if fields.get("duration") is None else float(fields["duration"])
        rows = [
            (float(onset), float(length), str(text)) for onset, length, text in fields.get("annotations", ())
        ]
        if not all(math.isfinite(onset + length) for onset, length, _ in rows):
            raise ValueError("not finite")
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise Unreadable("This summary of an EDF is damaged, or from a newer szboard. Push again.") from None
    intake.spend("rows", len(rows), member.name)
    fault = "".join(filter(str.isprintable, str(fields.get("fault", _DAMAGED))[:300]))
    return (
        lambda: seconds if "duration" in fields else refuse(),
        lambda: rows if "annotations" in fields else refuse(),
    )


def _from_edf(member: Member, intake: Intake) -> _Contents:
    """The file is only ever read forwards, since going back in a compressed tar means starting over."""

    @cache
    def header() -> _Header:
        with member.opened() as read_at:
            return _header(read_at, member.size)

    # The records of a file that holds only annotations have no length.
    return lambda: float(header().records * header().record_seconds) or None, lambda: _annotations(
        member, header(), intake
    )


def _header(read_at: ReadAt, file_size: int) -> _Header:
    top = read_at(0, _BLOCK)
    if top.startswith((b"../", b".git/", b"/annex/", b"version https://git-lfs")):
        raise Unreadable("This is only a pointer to an EDF. Fetch the file with datalad get or git lfs pull.")
    signals = int(_number(top[252:256]))
    if not (top.startswith((b"0", _BDF)) and signals >= 0):
        raise Unreadable(_DAMAGED)
    fields, width = read_at(_BLOCK, _BLOCK * signals), 3 if top.startswith(_BDF) else 2
    counts, record_bytes, annotation_signals = fields[216 * signals :], 0, []
    for at in range(signals):
        if (size := width * int(_number(counts[8 * at : 8 * at + 8]))) < 0:
            raise Unreadable(_DAMAGED)
        if fields[16 * at : 16 * at + 16].strip() in (b"EDF Annotations", b"BDF Annotations"):
            annotation_signals.append((record_bytes, size))
        record_bytes += size
    size, records, seconds = _BLOCK * (1 + signals), int(_number(top[236:244])), _number(top[244:252])
    # A recorder that was not stopped properly leaves the count at -1.
    if records == -1 and record_bytes:
        records = (file_size - size) // record_bytes
    if records < 0 or seconds < 0:
        raise Unreadable(_DAMAGED)
    return _Header(size, records, seconds, record_bytes, tuple(annotation_signals), top[195:197] == b"+D")


def _number(field: bytes) -> Fraction | int:
    if field.strip().isdigit():
        return int(field)
    if not _DECIMAL.fullmatch(field := field.replace(b",", b".")):
        raise Unreadable(_DAMAGED)
    return Fraction(field.replace(b"\0", b"").decode())


def _annotations(member: Member, header: _Header, intake: Intake) -> list[Annotation]:
    if not (header.records and any(size for _, size in header.annotation_signals)):
        return []
    if header.size + header.records * header.record_bytes > member.size:
        raise Unreadable("The EDF is cut short, so annotations may be lost. Fetch or export it again.")
    if header.record_bytes > _LARGEST_RECORD:
        raise Unreadable(_DAMAGED)
    found: list[Annotation] = []
    first = last = None
    for listed in _lists(member, header, intake):
        if not (parts := _LIST.fullmatch(listed)):
            raise Unreadable("The EDF's annotations are damaged. Fetch or export the file again.")
        onset, texts = float(parts[1]), parts[3].decode(errors="replace").split("\x14")
        # An empty text marks a record's own time. The first record may start within the header's second.
        if len(texts) > 1 and not texts[0]:
            first, last = onset if first is None else first, onset
        found += ((onset - (first or 0), float(parts[2] or 0), text) for text in texts if bare(text))
        if len(found) > intake.left("rows"):
            raise intake.limits.refusal("rows", member.name)
        intake.check_clock()
    gaps = (last or 0) - (first or 0) - float((header.records - 1) * header.record_seconds)
    if found and header.may_have_gaps and header.record_seconds and abs(gaps) > _SHORTEST_GAP:
        raise Unreadable(
            "The EDF has gaps (EDF+D), so its annotations' times are not those of its samples. Export it "
            "without gaps, or list its seizures in a table."
        )
    return found


def _lists(member: Member, header: _Header, intake: Intake) -> Iterator[bytes]:
    """Nearly every record gives only its own time, which is left out but for the first and the last."""
    step, signals = header.record_bytes, header.annotation_signals
    records = range(header.size, header.size + header.records * step, step)
    batch, ends = (
        max(1, min(_BYTES_A_BATCH // step, _READS_A_BATCH // len(signals))),
        (records[0], records[-1]),
    )
    with member.opened() as read_at:
        for at in range(0, len(records), batch):
            parts = [
                part
                for record in records[at : at + batch]
                for offset, size in signals
                if (part := read_at(record + offset, size).rstrip(b"\0"))
                and (part[-2:] != b"\x14\x14" or part.count(b"\x14") > 2 or record in ends)
            ]
            intake.spend("unpacked_bytes", sum(map(len, parts)), member.name)
            yield from (listed[0] for listed in re.finditer(rb"[^\0]+", b"\0".join(parts)))
