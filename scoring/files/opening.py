"""Find the annotation files in what was given: one file, or a collection of them.

A file given `alone` has to be readable, where a collection may hold others beside its annotations.
A file that is `packed` in an archive may not be an archive itself.
"""

import io
from collections.abc import Sequence

from scoring.core.problems import Problem, Unreadable, listed, shortened
from scoring.events.reading.format_choice import BINARY_FORMATS, read_text
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_files import one_a_recording
from scoring.events.reading.recording_names import base_name
from scoring.events.reading.rows.whole_file import is_list_file
from scoring.files.archives.members import (
    Member,
    holds_samples,
    is_hidden,
    is_passed_over,
    without_superseded,
)
from scoring.files.archives.streams import damage_refused, decompressing, is_compressed, measured, whole
from scoring.files.eeg import bids_folders as bids
from scoring.files.eeg import other_formats as other_eeg
from scoring.files.text.decoding import Text
from scoring.files.text.lines import ONE_RECORDING

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK = slice(257, 263)
_NOT_READ = {
    b"7z\xbc\xaf": "This is a 7z archive. Make a zip instead.",
    b"Rar!": "This is a RAR archive. Make a zip instead.",
    b"\x28\xb5\x2f\xfd": "This is compressed with Zstandard. Use zip or gzip instead.",
    b"\xd0\xcf\x11\xe0": "This is an old or encrypted Office file. Save it as plain .xlsx or CSV.",
    b"PAR1\x15": "This is a Parquet file. Save the table as CSV.",
    b"\x89HDF": "This is an HDF5 file. Save the table as CSV, or a series as .npy.",
    b"%PDF": "This is a PDF. Give the rows as text, CSV or .xlsx.",
    b"{\\rtf": "This is rich text. Save it as plain text.",
    b"version https://git-lfs": "This is a Git LFS pointer. Fetch the file itself with git lfs pull.",
    b"<!DOCTYPE": "This is a web page. Download the file itself.",
}
_BINARY_SUFFIXES = tuple(suffix for each in BINARY_FORMATS for suffix in each.SUFFIXES)
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".7z", ".rar", ".zst", ".parquet", *ONE_RECORDING)


def read_upload(data: bytes, filename: str, intake: Intake) -> Intake:
    name = base_name(filename) or "upload"
    intake.name = shortened(name)
    if len(data) > intake.limits.upload_bytes:
        raise intake.limits.refusal("upload_bytes", intake.name)
    intake.start_clock()
    read_member(Member(name, lambda: data, len(data)), intake, alone=True)
    return intake


def is_wanted(name: str, intake: Intake) -> bool:
    """Whether a file of this name may have something to say."""
    if not is_passed_over(name):
        return True
    is_special = name.lower().endswith(_BINARY_SUFFIXES) or bids.is_sidecar(name) or _may_be_eeg(name, intake)
    return is_special and not (intake.options.is_legacy or is_hidden(name))


def _may_be_eeg(name: str, intake: Intake) -> bool:
    return name.lower().endswith(other_eeg.ALL_SUFFIXES) and not intake.options.is_before(3)


def without_side_folders(members: Sequence[Member], intake: Intake) -> list[Member]:
    aside = bids.side_folders([member.name for member in members])
    if aside:
        folders = listed(sorted(set(aside.values())))
        intake.notice(f"Passed over {folders}, which in BIDS does not hold the data set's own annotations.")
    return [member for member in members if member.name not in aside]


def read_collection(members: Sequence[Member], name: str, intake: Intake, *, packed: bool) -> None:
    intake.spend("files", len(members), name)
    wanted = [member for member in members if not packed or is_wanted(member.name, intake)]
    inherited: set[str] = set()
    if not intake.options.is_legacy:
        wanted = without_side_folders(wanted, intake)
        inherited = bids.inherited_sidecars([member.name for member in wanted])
    for member in without_superseded(wanted):
        if member.name in inherited:
            with intake.faults_in(member.name):
                bids.read_inherited(
                    Text(member.load(), member.name, intake.limits), base_name(member.name), intake
                )
        else:
            read_member(member, intake, alone=False, packed=packed)


def read_member(member: Member, intake: Intake, *, alone: bool, packed: bool = False) -> None:
    with intake.faults_in(member.name):
        if _may_be_eeg(member.name, intake) and other_eeg.take(member, intake, alone=alone):
            return
        if intake.options.is_legacy or not member.name.lower().endswith(_BINARY_SUFFIXES):
            _read(member.name, member.load(), intake, alone=alone, packed=packed)
            return

        def load() -> bytes:
            intake.spend("unpacked_bytes", 0 if packed else member.size, member.name)
            return member.load()

        reader = next(each for each in BINARY_FORMATS if member.name.lower().endswith(each.SUFFIXES))
        opened = member.open or member.opened
        reader.read(Member(member.name, load, member.size, opened), intake)


def read_postponed(intake: Intake) -> None:
    """Beside files of events, a series is the raw output that they were made of, or something else."""
    files = {each.recording.casefold(): each for each in reversed(one_a_recording(intake))}
    for name, finish in intake.awaiting_files:
        with intake.faults_in(name):
            finish(files)
    for postponed in (intake.postponed, intake.postponed_truth):
        has_rows = intake.has_annotations
        for name, read in postponed:
            if has_rows:
                intake.superseded.append(name)
            else:
                with intake.faults_in(name):
                    read()


def account_for_files(intake: Intake) -> None:
    """Refuse a collection that gave nothing, and say which files that might have held rows did not."""
    if intake.superseded:
        intake.notice(
            f"Passed over {listed(intake.superseded)}, since other files give the rows. Series, arrays and a "
            "data set's own lists are read when given alone."
        )
    if intake.unread_recordings and not (intake.has_annotations or intake.recording_files):
        intake.add_problem(next(iter(intake.unread_recordings.values())))
    elif intake.unread_recordings and (intake.is_reference or intake.recording_files):
        intake.notice_unread_recordings()
    described = {mention.name.casefold() for mention in intake.mentions} if intake.unread else set()
    unread = [problem for name, problem in intake.unread.items() if name not in described]
    if unread and not intake.has_annotations:
        intake.add_problem(unread[0])
    intake.passed_over += [problem.file or "" for problem in unread]
    skipped = f" Passed over {listed(intake.passed_over)}." if intake.passed_over else ""
    if not intake.has_annotations and (skipped or not intake.sources):
        intake.refuse_problems()
        message = f"No annotation file was found. Include rows of recording, start and stop.{skipped}"
        intake.add_problem(Problem(message, intake.name))
    elif skipped:
        intake.notice(f"Passed over {listed(intake.passed_over)}, in which no annotations were recognised.")
    intake.refuse_problems()


def _read(name: str, data: bytes, intake: Intake, *, alone: bool, packed: bool) -> None:
    if data.startswith(_ZIP):
        _read_zip(name, data, intake, alone=alone, packed=packed)
    elif is_compressed(data):
        _check_level(packed)
        # It stays open, since EDFs and arrays in a tar are read last.
        stream = decompressing(data)
        with damage_refused():
            is_tar = _is_tar(stream.read(_TAR_MARK.stop))
            stream.seek(0)
        if is_tar:
            _read_tar(name, stream, intake)
            return
        intake.spend(
            "unpacked_bytes", size := measured(stream, intake.left("unpacked_bytes") + 1, intake), name
        )
        stream.seek(0)
        inner = name[: name.rfind(".")] if name.lower().endswith((".gz", ".bz2", ".xz")) else name
        _read(inner, whole(stream, size), intake, alone=alone, packed=True)
    elif _is_tar(data):
        _check_level(packed)
        _read_tar(name, io.BytesIO(data), intake)
    elif alone and (
        reader := next((f for f in BINARY_FORMATS if f.SIGNATURE and f.SIGNATURE.match(data)), None)
    ):
        reader.read(Member(name, lambda: data, len(data)), intake)
    else:
        intake.spend("unpacked_bytes", 0 if packed else len(data), name)
        if not _read_plain(name, data, intake, alone=alone):
            intake.passed_over.append(name)


def _check_level(packed: bool) -> None:
    if packed:
        raise Unreadable("This is an archive inside an archive, and the limit is one level. Unpack it first.")


def _is_tar(data: bytes) -> bool:
    return data[_TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[: _TAR_MARK.start]


def _read_tar(name: str, stream: io.BufferedIOBase, intake: Intake) -> None:
    from scoring.files.archives.tars import tar_members

    read_collection(tar_members(stream, name, intake), name, intake, packed=True)


def _read_zip(name: str, data: bytes, intake: Intake, *, alone: bool, packed: bool) -> None:
    from scoring.files.archives import workbook
    from scoring.files.archives.zips import zip_members

    members = zip_members(data, name, intake)
    is_workbook = workbook.is_workbook(member.name for member in members)
    _check_level(packed and not is_workbook)
    intake.spend("unpacked_bytes", sum(each.size for each in members if not holds_samples(each.name)), name)
    if not is_workbook:
        read_collection(members, name, intake, packed=True)
        return
    sheets = {
        title: text for title, text in workbook.sheets(data, name, members, intake).items() if text.strip()
    }
    read = []
    for title, content in (sheets or {"": b""}).items():
        # Several sheets are like several files, each called by its title.
        shown, file = (f"{name} [{title}]", title) if len(sheets) > 1 else (name, base_name(name))
        with intake.faults_in(shown):
            if read_text(Text(content, shown, intake.limits), file, intake, alone=alone and len(sheets) < 2):
                read.append(title)
            else:
                intake.passed_over.append(shown)
    if len(read) > 1:
        intake.notice(f"Read the sheets {listed(read, 20)} together, as one file.")


def _read_plain(name: str, data: bytes, intake: Intake, *, alone: bool) -> bool:
    """Whether the file holds annotations."""
    file, text = base_name(name), Text(data, name, intake.limits)
    for signature, message in _NOT_READ.items():
        if data.startswith(signature):
            if alone or file.lower().endswith(_TABLES):
                raise Unreadable(message)
            return False
    if text.is_binary:
        if alone or file.lower().endswith(_TABLES):
            raise Unreadable(
                other_eeg.why_not_read(file)
                or "This is not text. Give the rows as text, CSV or .xlsx, or a zip of such files."
            )
        return False
    if bids.is_sidecar(file):
        return bids.read_sidecar(text, file, intake)
    if alone and data.startswith((b"{", b"[{", b"[[", b"[\n", b"[\r")):
        raise Unreadable("This is JSON, which is not read. Give the rows as text, CSV or .xlsx.")
    if alone and not intake.read_table and is_list_file(text):
        raise Unreadable("This is a list file, which only names other files. Zip the files themselves.")
    return read_text(text, file, intake, alone=alone)
