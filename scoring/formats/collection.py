"""Find the annotation files in what was given: one file, or a collection of them."""

from collections.abc import Sequence

from scoring.formats.document import ONE_RECORDING, read_text
from scoring.formats.list_file import is_list_file
from scoring.formats.members import Member, is_passed_over, without_superseded
from scoring.formats.names import base_name
from scoring.formats.reading import Reading
from scoring.formats.text import Text
from scoring.formats.wording import Unreadable, listed, shortened
from scoring.problems import Problem

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_NOT_READ = {
    b"7z\xbc\xaf": "This is a 7z archive. Make a zip instead.",
    b"Rar!": "This is a RAR archive. Make a zip instead.",
    b"\x28\xb5\x2f\xfd": "This is compressed with Zstandard. Use zip or gzip instead.",
    b"\xd0\xcf\x11\xe0": "This is an old or encrypted Office file. Save it as plain .xlsx or CSV.",
    b"PAR1": "This is a Parquet file. Save the table as CSV.",
    b"%PDF": "This is a PDF. Give the rows as text, CSV or .xlsx.",
    b"{\\rtf": "This is rich text. Save it as plain text.",
    b"version https://git-lfs": "This is a Git LFS pointer. Fetch the file itself with git lfs pull.",
}


def read_upload(data: bytes, filename: str, reading: Reading) -> Reading:
    name = base_name(filename) or "upload"
    reading.name = shortened(name)
    if len(data) > reading.limits.upload_bytes:
        raise reading.limits.refusal("upload_bytes", reading.name)
    read_member(Member(name, lambda: data), reading, alone=True)
    return reading


def read_collection(members: Sequence[Member], name: str, reading: Reading, *, packed: bool) -> None:
    reading.spend("files", len(members), name)
    for member in without_superseded(members):
        read_member(member, reading, alone=False, packed=packed)


def read_member(member: Member, reading: Reading, *, alone: bool, packed: bool = False) -> None:
    """A file given `alone` has to be readable. One that is `packed` in an archive may not be another."""
    try:
        if not _read(member.name, member.load(), reading, alone=alone, packed=packed):
            reading.passed_over.append(member.name)
    except Unreadable as error:
        reading.add_unreadable(error, member.name)


def account_for_files(reading: Reading) -> None:
    """Refuse a collection that gave nothing, and say which files that might have held rows did not."""
    skipped = f" Passed over {listed(reading.passed_over)}." if reading.passed_over else ""
    if not any(source.format for source in reading.sources) and (skipped or not reading.sources):
        reading.refuse_problems()
        message = f"No annotation file was found. Include rows of recording, start and stop.{skipped}"
        reading.add_problem(Problem(message, reading.name))
    elif skipped:
        reading.notice(f"Passed over {listed(reading.passed_over)}, in which no annotations were recognised.")


def _read(name: str, data: bytes, reading: Reading, *, alone: bool, packed: bool) -> bool:
    if data.startswith(_ZIP):
        from scoring.formats.zips import zip_members

        _check_level(packed)
        _read_archive(zip_members(data, name, reading), name, reading)
        return True
    if not packed:
        reading.spend("unpacked_bytes", len(data), name)
    return _read_plain(name, data, reading, alone=alone)


def _check_level(packed: bool) -> None:
    if packed:
        raise Unreadable("This is an archive inside an archive, and the limit is one level. Unpack it first.")


def _read_archive(members: list[Member], name: str, reading: Reading) -> None:
    wanted = [member for member in members if not is_passed_over(member.name)]
    reading.spend("files", len(members) - len(wanted), name)
    read_collection(wanted, name, reading, packed=True)


def _read_plain(name: str, data: bytes, reading: Reading, *, alone: bool) -> bool:
    for signature, message in _NOT_READ.items():
        if data.startswith(signature):
            raise Unreadable(message)
    text = Text(data, name, reading.limits)
    if text.is_binary:
        if alone or name.lower().endswith(ONE_RECORDING):
            raise Unreadable("This is not text. Give the rows as text, CSV or .xlsx, or a zip of such files.")
        return False
    if alone and is_list_file(text):
        raise Unreadable("This is a list file, which only names other files. Zip the files themselves.")
    return read_text(text, base_name(name), reading, alone=alone)
