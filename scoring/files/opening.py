"""The one way from a source to the files in it: through folders, archives, compression and workbooks.

A file given `alone` has to be readable, where a collection may hold others beside its tables.
A file that is `packed` in an archive may not be an archive itself.
"""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from scoring.core.problems import Unreadable, listed, shortened
from scoring.files import file_kinds
from scoring.files.archives.members import Member, holds_samples
from scoring.files.archives.streams import damage_refused, decompressing, is_compressed, measured, whole
from scoring.files.eeg.bids_folders import inherited_sidecars, is_sidecar, side_folders, sidecar_duration
from scoring.files.local_paths import is_list_file, members_at
from scoring.files.names import base_name
from scoring.files.reading_state import ReadingState
from scoring.files.source import File, Source
from scoring.files.text.decoding import Text


class TextFile(NamedTuple):
    """A text or a sheet. Its faults are told of `name`, and `file` is its bare name, or a sheet's title."""

    name: str
    text: Text
    file: str
    is_alone: bool


class Sidecar(NamedTuple):
    """A BIDS sidecar with the duration that it gives. `path` is its name without a suffix such as `.gz`."""

    name: str
    path: str
    duration: float | None
    is_inherited: bool = False


class BinaryFile(NamedTuple):
    """A recording, an array or another file that is known not to be a table. It may not be loaded yet."""

    name: str
    kind: file_kinds.BinaryKind
    member: Member


Found = TextFile | Sidecar | BinaryFile


def files_in(source: Source, state: ReadingState) -> Iterator[Found]:
    """Each file of a source in turn. What cannot be opened is added to the problems of `state`."""
    if isinstance(source, File):
        name = base_name(source.name) or "upload"
        state.name = shortened(name)
        if len(source.data) > state.limits.upload_bytes:
            raise state.limits.refusal("upload_bytes", state.name)
        state.start_clock()
        yield from _in_member(Member(name, lambda: source.data, len(source.data)), state, alone=True)
        return
    state.name = shortened(str(Path(source)))
    with state.faults_in(state.name):
        members = members_at(Path(source), state)
        if isinstance(members, Member):
            yield from _in_member(members, state, alone=True)
        else:
            yield from files_among(members, state.name, state, packed=False)


def files_among(
    members: Sequence[Member], name: str, state: ReadingState, *, packed: bool
) -> Iterator[Found]:
    """Each file of the collection called `name`, which is a folder, a list file or an archive."""
    state.spend("files", len(members), name)
    wanted = [
        each
        for each in members
        if not packed
        or file_kinds.is_wanted(each.name, state.quirks)
        or file_kinds.is_tuev(each, state.quirks)
    ]
    inherited: set[str] = set()
    if not state.quirks.bids_folders_are_all_alike:
        wanted = without_side_folders(wanted, state)
        inherited = inherited_sidecars([member.name for member in wanted])
    for member in file_kinds.without_superseded(wanted):
        if member.name in inherited:
            with state.faults_in(member.name):
                duration = sidecar_duration(Text(member.load(), member.name, state.limits))
                yield Sidecar(member.name, member.name, duration, is_inherited=True)
        else:
            yield from _in_member(member, state, alone=False, packed=packed)


def without_side_folders(members: Sequence[Member], state: ReadingState) -> list[Member]:
    aside = side_folders([member.name for member in members])
    if aside:
        folders = listed(sorted(set(aside.values())))
        state.notice(f"Passed over {folders}, which in BIDS does not hold the data set's own annotations.")
    return [member for member in members if member.name not in aside]


def _in_member(member: Member, state: ReadingState, *, alone: bool, packed: bool = False) -> Iterator[Found]:
    """The member itself if its name shows it to be binary, and else what its bytes hold."""

    def load() -> bytes:
        state.spend("unpacked_bytes", 0 if packed else member.size, name)
        return member.load()

    name = member.name
    # Not `faults_in`, whose cost shows in a tree of thousands of short files.
    try:
        if file_kinds.is_other_eeg(member, state.quirks, alone=alone):
            yield BinaryFile(name, "other EEG", member)
        elif file_kinds.is_tuev(member, state.quirks):
            yield BinaryFile(name, "unsupported annotations", member)
        elif kind := file_kinds.binary_by_name(name, state.quirks):
            yield BinaryFile(name, kind, Member(name, load, member.size, member.open or member.opened))
        else:
            yield from _in_bytes(name, name, member.load(), state, alone=alone, packed=packed)
    except Unreadable as error:
        state.add_unreadable(error, name)


def _in_bytes(
    given: str, name: str, data: bytes, state: ReadingState, *, alone: bool, packed: bool
) -> Iterator[Found]:
    """The files that these bytes hold. `name` is the `given` name, less any suffix of compression."""
    if data.startswith(file_kinds.ZIP_STARTS):
        yield from _in_zip(name, data, state, alone=alone, packed=packed)
    elif is_compressed(data):
        _check_level(packed)
        yield from _in_compressed(name, data, state, alone=alone)
    elif file_kinds.is_tar(data):
        _check_level(packed)
        yield from _in_tar(name, io.BytesIO(data), state)
    elif alone and (kind := file_kinds.binary_by_content(data)):
        yield BinaryFile(given, kind, Member(name, lambda: data, len(data)))
    else:
        state.spend("unpacked_bytes", 0 if packed else len(data), name)
        text = Text(data, name, state.limits)
        file = base_name(name)
        if not file_kinds.is_text(text, file, alone=alone):
            state.passed_over.append(name)
        elif is_sidecar(file):
            yield Sidecar(given, name, sidecar_duration(text))
        elif alone and data.startswith(file_kinds.JSON_STARTS):
            raise Unreadable("This is JSON, which is not read. Give the rows as text, CSV or .xlsx.")
        elif alone and state.knows_list_files and is_list_file(text):
            raise Unreadable("This is a list file, which only names other files. Zip the files themselves.")
        else:
            yield TextFile(given, text, file, alone)


def _check_level(packed: bool) -> None:
    if packed:
        raise Unreadable("This is an archive inside an archive, and the limit is one level. Unpack it first.")


def _in_compressed(name: str, data: bytes, state: ReadingState, *, alone: bool) -> Iterator[Found]:
    # It stays open, since EDFs and arrays in a tar are read last.
    stream = decompressing(data)
    with damage_refused():
        is_tar = file_kinds.is_tar(stream.read(file_kinds.TAR_MARK.stop))
        stream.seek(0)
    if is_tar:
        return _in_tar(name, stream, state)
    size = measured(stream, state.left("unpacked_bytes") + 1, state)
    state.spend("unpacked_bytes", size, name)
    stream.seek(0)
    inner = name[: name.rfind(".")] if name.lower().endswith((".gz", ".bz2", ".xz")) else name
    return _in_bytes(name, inner, whole(stream, size), state, alone=alone, packed=True)


def _in_tar(name: str, stream: io.BufferedIOBase, state: ReadingState) -> Iterator[Found]:
    from scoring.files.archives.tars import tar_members

    return files_among(tar_members(stream, name, state), name, state, packed=True)


def _in_zip(name: str, data: bytes, state: ReadingState, *, alone: bool, packed: bool) -> Iterator[Found]:
    from scoring.files.archives import workbook
    from scoring.files.archives.zips import zip_members

    members = zip_members(data, name, state)
    is_workbook = workbook.is_workbook(member.name for member in members)
    _check_level(packed and not is_workbook)
    size = sum(member.size for member in members if not holds_samples(member.name))
    state.spend("unpacked_bytes", size, name)
    if is_workbook:
        return _in_sheets(name, workbook.sheets(data, name, members, state), state, alone=alone)
    return files_among(members, name, state, packed=True)


def _in_sheets(
    name: str, sheets: dict[str, bytes], state: ReadingState, *, alone: bool
) -> Iterator[TextFile]:
    """A workbook's only sheet stands for the workbook. Several are like files, each called by its title."""
    if len(sheets) < 2:
        yield TextFile(name, Text(b"".join(sheets.values()), name, state.limits), base_name(name), alone)
        return
    read = []
    for title, content in sheets.items():
        shown = f"{name} [{title}]"
        passed_over = len(state.passed_over)
        yield TextFile(shown, Text(content, shown, state.limits), title, is_alone=False)
        # By now the task has read the sheet, or else passed it over.
        if len(state.passed_over) == passed_over:
            read.append(title)
    if len(read) > 1:
        state.notice(f"Read the sheets {listed(read, 20)} together, as one file.")
