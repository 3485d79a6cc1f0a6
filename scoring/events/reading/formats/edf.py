"""EDF, EDF+ and BDF files: a recording's duration, and its annotations. No sample is loaded."""

import re
from collections.abc import Iterator
from functools import cache

from scoring.core.problems import Unreadable, shortened
from scoring.events.reading.gathering import Annotation, Intake, RecordingFile
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg.edf_header import Header, damaged, read_header, text_of
from scoring.files.names import bare

FORMAT = "EDF"
# The standard advises 61,440 bytes. The bound keeps one step through a zipped file short.
_LARGEST_RECORD = 1 << 28
_BYTES_A_BATCH, _READS_A_BATCH = 1 << 24, 10_000
_SHORTEST_GAP = 0.01
_TIMES = rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?)?)?\x14"
# A time-stamped annotation list: an onset, perhaps a duration, and texts.
_LIST = re.compile(_TIMES + rb"(.*)", re.DOTALL)
# Nihon Kohden leaves out the zero byte that ends a list, so the next one's times would pass for a text.
_RUN_ON = re.compile(rb"\x14(?=" + _TIMES + rb"[^\0\x14])")


def read(member: Member, intake: Intake) -> None:
    intake.recording_files.append(recording_file(member, intake))


def recording_file(member: Member, intake: Intake) -> RecordingFile:
    """An EDF as a recording. It is only read forwards, as going back in a compressed tar starts over."""

    @cache
    def header() -> Header:
        with member.opened() as read_at:
            return read_header(read_at, member.size)

    def records() -> int:
        if intake.quirks.edf_record_count_is_trusted:
            return header().whole_records if header().declared_records < 0 else header().declared_records
        count, notice = header().checked_records()
        if notice:
            intake.notice(f"{shortened(member.name)}: {notice}")
        return count

    return RecordingFile(
        recording_in(member.name),
        member.name,
        FORMAT,
        # The records of a file that holds only annotations have no length.
        lambda: float(records() * header().record_seconds) or None,
        lambda: _annotations(member, header(), records(), intake),
        lambda: header().start,
    )


def _annotations(member: Member, header: Header, records: int, intake: Intake) -> list[Annotation]:
    if not (records and any(size for _, size in header.annotation_signals)):
        return []
    if records > header.whole_records:
        raise Unreadable("The EDF is cut short, so annotations may be lost. Fetch or export it again.")
    if header.record_bytes > _LARGEST_RECORD:
        raise damaged("its data records are too large")
    found: list[Annotation] = []
    first = last = None
    for listed in _lists(member, header, records, intake):
        if not (parts := _LIST.fullmatch(listed)):
            raise Unreadable("The EDF's annotations are damaged. Fetch or export the file again.")
        onset, texts = float(parts[1]), _texts(parts[3], intake)
        # An empty text marks a record's own time. The first record may start within the header's second.
        if len(texts) > 1 and not texts[0]:
            first, last = onset if first is None else first, onset
        found += ((onset - (first or 0), float(parts[2] or 0), text) for text in texts if bare(text))
        if len(found) > intake.left("rows"):
            raise intake.limits.refusal("rows", member.name)
        intake.check_clock()
    gaps = (last or 0) - (first or 0) - float((records - 1) * header.record_seconds)
    if found and header.may_have_gaps and header.record_seconds and abs(gaps) > _SHORTEST_GAP:
        raise Unreadable(
            "The EDF has gaps (EDF+D), so its annotations' times are not those of its samples. Export it "
            "without gaps, or list its seizures in a table."
        )
    return found


def _texts(written: bytes, intake: Intake) -> list[str]:
    if intake.quirks.edf_annotations_are_utf8:
        return written.decode(errors="replace").split("\x14")
    return [text_of(text) for text in written.split(b"\x14")]


def _lists(member: Member, header: Header, count: int, intake: Intake) -> Iterator[bytes]:
    """An EDF's annotation lists. Those with only a record's time are left out, but for the first and last."""
    step, signals = header.record_bytes, header.annotation_signals
    records = range(len(header.data), len(header.data) + count * step, step)
    batch = max(1, min(_BYTES_A_BATCH // step, _READS_A_BATCH // len(signals)))
    ends = (records[0], records[-1])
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
            joined = b"\0".join(parts)
            if not intake.quirks.edf_annotations_may_run_on:
                joined = _RUN_ON.sub(b"\x14\0", joined)
            yield from (listed[0] for listed in re.finditer(rb"[^\0]+", joined))
