"""Find the annotation files in what was given: one file, or a collection of them.

A file given `alone` has to be readable, where a collection may hold others beside its annotations.
A file that is `packed` in an archive may not be an archive itself.
"""

import io
from collections.abc import Sequence

from scoring.formats.archives.members import Member, is_passed_over, without_superseded
from scoring.formats.archives.streams import inflated, is_compressed, whole
from scoring.formats.intake import Intake
from scoring.formats.names import base_name
from scoring.formats.readers import bids, read_text
from scoring.formats.readers.list_file import is_list_file
from scoring.formats.text.decoding import Text
from scoring.formats.text.lines import ONE_RECORDING
from scoring.problems import Problem, Unreadable, listed, shortened

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK = slice(257, 263)
_NOT_READ = {
    b"7z\xbc\xaf": "This is a 7z archive. Make a zip instead.",
    b"Rar!": "This is a RAR archive. Make a zip instead.",
    b"\x28\xb5\x2f\xfd": "This is compressed with Zstandard. Use zip or gzip instead.",
    b"\xd0\xcf\x11\xe0": "This is an old or encrypted Office file. Save it as plain .xlsx or CSV.",
    b"PAR1\x15": "This is a Parquet file. Save the table as CSV.",
    b"%PDF": "This is a PDF. Give the rows as text, CSV or .xlsx.",
    b"{\\rtf": "This is rich text. Save it as plain text.",
    b"version https://git-lfs": "This is a Git LFS pointer. Fetch the file itself with git lfs pull.",
    b"<!DOCTYPE": "This is a web page. Download the file itself.",
}
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".7z", ".rar", ".zst", ".parquet", *ONE_RECORDING)


def read_upload(data: bytes, filename: str, intake: Intake) -> Intake:
    name = base_name(filename) or "upload"
    intake.name = shortened(name)
    if len(data) > intake.limits.upload_bytes:
        raise intake.limits.refusal("upload_bytes", intake.name)
    read_member(Member(name, lambda: data), intake, alone=True)
    return intake


def read_collection(members: Sequence[Member], name: str, intake: Intake, *, packed: bool) -> None:
    intake.spend("files", len(members), name)
    wanted = [member for member in members if not (packed and is_passed_over(member.name))]
    for member in without_superseded(wanted):
        read_member(member, intake, alone=False, packed=packed)


def read_member(member: Member, intake: Intake, *, alone: bool, packed: bool = False) -> None:
    try:
        _read(member.name, member.load(), intake, alone=alone, packed=packed)
    except Unreadable as error:
        intake.add_unreadable(error, member.name)


def account_for_files(intake: Intake) -> None:
    """Refuse a collection that gave nothing, and say which files that might have held rows did not."""
    skipped = f" Passed over {listed(intake.passed_over)}." if intake.passed_over else ""
    if not any(source.format for source in intake.sources) and (skipped or not intake.sources):
        intake.refuse_problems()
        message = f"No annotation file was found. Include rows of recording, start and stop.{skipped}"
        intake.add_problem(Problem(message, intake.name))
    elif skipped:
        intake.notice(f"Passed over {listed(intake.passed_over)}, in which no annotations were recognised.")


def _read(name: str, data: bytes, intake: Intake, *, alone: bool, packed: bool) -> None:
    if data.startswith(_ZIP):
        _read_zip(name, data, intake, alone=alone, packed=packed)
    elif is_compressed(data):
        _check_level(packed)
        opened, size = inflated(data, name, intake)
        with opened() as stream:
            if _is_tar(stream.read(_TAR_MARK.stop)):
                _read_tar(name, stream, intake)
            else:
                stream.seek(0)
                inner = name[: name.rfind(".")] if name.lower().endswith((".gz", ".bz2", ".xz")) else name
                _read(inner, whole(stream, size), intake, alone=alone, packed=True)
    else:
        if not packed:
            intake.spend("unpacked_bytes", len(data), name)
        if _is_tar(data):
            _check_level(packed)
            _read_tar(name, io.BytesIO(data), intake)
        elif not _read_plain(name, data, intake, alone=alone):
            intake.passed_over.append(name)


def _check_level(packed: bool) -> None:
    if packed:
        raise Unreadable("This is an archive inside an archive, and the limit is one level. Unpack it first.")


def _is_tar(data: bytes) -> bool:
    return data[_TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[: _TAR_MARK.start]


def _read_tar(name: str, stream: io.BufferedIOBase, intake: Intake) -> None:
    from scoring.formats.archives.tars import tar_members

    stream.seek(0)
    read_collection(tar_members(stream, name, intake), name, intake, packed=True)


def _read_zip(name: str, data: bytes, intake: Intake, *, alone: bool, packed: bool) -> None:
    from scoring.formats.archives import workbook
    from scoring.formats.archives.zips import zip_members

    members = zip_members(data, name, intake)
    is_workbook = workbook.is_workbook(member.name for member in members)
    _check_level(packed and not is_workbook)
    intake.spend("unpacked_bytes", sum(member.size for member in members), name)
    if not is_workbook:
        read_collection(members, name, intake, packed=True)
        return
    sheets = {
        title: text for title, text in workbook.sheets(data, name, members, intake).items() if text.strip()
    }
    for title, content in (sheets or {"": b""}).items():
        # Several sheets are like several files, each called by its title.
        shown, file = (f"{name} [{title}]", title) if len(sheets) > 1 else (name, base_name(name))
        try:
            if not read_text(
                Text(content, shown, intake.limits), file, intake, alone=alone and len(sheets) < 2
            ):
                intake.passed_over.append(shown)
        except Unreadable as error:
            intake.add_unreadable(error, shown)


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
            raise Unreadable("This is not text. Give the rows as text, CSV or .xlsx, or a zip of such files.")
        return False
    if bids.is_sidecar(file):
        return bids.read_sidecar(text, file, intake)
    if alone and data.startswith((b"{", b"[{", b"[[", b"[\n", b"[\r")):
        raise Unreadable("This is JSON, which is not read. Give the rows as text, CSV or .xlsx.")
    if alone and is_list_file(text):
        raise Unreadable("This is a list file, which only names other files. Zip the files themselves.")
    return read_text(text, file, intake, alone=alone)
