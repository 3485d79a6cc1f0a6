"""Files, folders and list files on this machine. No path in an upload is ever opened."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from scoring.core.problems import Unreadable, counted, listed, quoted, shortened
from scoring.files.archives.members import Member, ReadAt, read_at
from scoring.files.archives.streams import whole
from scoring.files.eeg.other_formats import is_part
from scoring.files.eeg.unfetched import FETCH, is_unfetched, stand_in
from scoring.files.file_kinds import ONE_RECORDING, is_passed_over, is_recording, is_tuev, is_wanted
from scoring.files.names import base_name
from scoring.files.reading_state import ReadingState
from scoring.files.text.decoding import Text
from scoring.files.text.lines import Line, rows_in

# NEDC's list files name one such file a line.
_LISTED = (".csv_bi", ".csv", ".tse_bi", ".tse", ".tsv", ".txt", ".xlsx", ".json")


def members_at(path: Path, state: ReadingState) -> list[Member] | Member:
    """The files of a folder or a list file, or else the one file that lies at this path."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return _in_folder(path, state)
    if is_recording(path, state.quirks) and os.path.isfile(path):  # noqa: PTH113
        return _member(str(path), state)
    data, name = load(path, state), shortened(str(path))
    text = Text(data[:8192], name, state.limits)
    if state.knows_list_files and not text.is_binary and _is_list(text):
        state.is_list_file = True
        return list(_listed(Text(data, name, state.limits), path, state))
    return Member(str(path), lambda: data, len(data))


def _member(path: str, state: ReadingState) -> Member:
    return Member(path, partial(load, path, state), os.path.getsize(path), partial(_open, path), True)  # noqa: PTH202


@contextmanager
def _open(path: str) -> Iterator[ReadAt]:
    try:
        with open(path, "rb", buffering=0) as stream:  # noqa: PTH123 (a Path costs as much as the reading)
            number = stream.fileno()
            # One call to the system in place of two, for each of an EDF+'s thousands of records.
            yield (lambda at, size: os.pread(number, size, at)) if hasattr(os, "pread") else read_at(stream)
    except OSError as error:
        raise Unreadable(f"Cannot read it: {error.strerror}.") from None


def load(path: Path | str, state: ReadingState) -> bytes:
    most = state.limits.unpacked_bytes
    try:
        with open(path, "rb") as stream:  # noqa: PTH123
            # A pipe has no size to ask for.
            size = os.fstat(stream.fileno()).st_size
            data = stream.read() if 0 < size <= most else b"" if size else whole(stream, most + 1)
    except (OSError, ValueError) as error:
        if is_unfetched(path):
            raise Unreadable(f"Cannot open it: it is a dangling link. {FETCH}") from None
        raise Unreadable(f"Cannot open it: {getattr(error, 'strerror', error)}. Check the path.") from None
    if max(size, len(data)) > most:
        raise state.limits.refusal("unpacked_bytes", shortened(str(path)))
    return data


def _is_list(text: Text) -> bool:
    try:
        return is_list_file(text)
    except Unreadable:
        # The first bytes of an archive can pass for text.
        return False


def _in_folder(top: Path, state: ReadingState) -> list[Member]:
    members, dangling = [], []
    for path in _walk(top, state):
        if os.path.isfile(path):  # noqa: PTH113
            members.append(_member(path, state))
        elif not os.path.exists(path):  # noqa: PTH110
            dangling.append(path)
    is_bids = any(
        base_name(path).startswith("sub-") for path in (*dangling, *(each.name for each in members))
    )
    # They show where a data set's root is, and why a recording has no duration.
    stand_ins = [stand_in(path) for path in dangling if is_bids or is_passed_over(base_name(path))]
    if dangling and not is_bids:
        # Outside BIDS, a link to annotations is refused, and an annotated recording needs no EDF.
        members += (
            Member(path, partial(load, path, state))
            for path in dangling
            if not is_passed_over(base_name(path))
        )
        annotated = {_stem(base_name(each.name)) for each in members}
        dangling = [path for path in dangling if _stem(base_name(path)) not in annotated]
    if not dangling:
        return members + stand_ins
    state.notice(
        f"Passed over {counted(len(dangling), 'dangling link')}: "
        f"{listed([base_name(path) for path in dangling])}. "
        "In a DataLad clone, datalad get fetches them."
    )
    # Without its events, a recording's sidecar or EDF would say that it has no seizures.
    lost = {_stem(path) for path in dangling if path.lower().endswith(ONE_RECORDING)}
    if lost:
        state.notice(f"Left out {counted(len(lost), 'recording')} whose annotations are such a link.")
    return [each for each in members if _stem(each.name) not in lost] + stand_ins


def _stem(path: str) -> str:
    return re.sub(r"(?:_events|_i?eeg)?\.[^./\\]*$", "", path)


def _walk(top: Path, state: ReadingState) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise Unreadable(f"Cannot open {quoted(str(error.filename))}: {error.strerror}.")

    # Corpora are often put together from links, which may run in a circle.
    seen = set()
    for folder, folders, files in os.walk(top, onerror=refuse, followlinks=True):
        here = Path(folder)
        if (real := here.resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        prefix = str(here / "_")[:-1]
        wanted = (
            prefix + name
            for name in sorted(files)
            if is_wanted(name, state.quirks) or is_tuev(here / name, state.quirks)
        )
        yield from (path for path in wanted if state.quirks.no_eeg_but_edf or not is_part(path))


def _listed(text: Text, list_path: Path, state: ReadingState) -> Iterator[Member]:
    for line in _entries(text):
        written = os.path.expanduser(os.path.expandvars(line.text))  # noqa: PTH111 (Path's raises)
        places = (list_path.parent / written, Path(written))
        if path := next(filter(os.path.isfile, places), None):
            yield _member(str(path), state)
        else:
            fix = "Set the variable in it." if "$" in written else "Check the path."
            state.add_unreadable(
                Unreadable(f"There is no file {quoted(written)}. {fix}"), text.name, line.number
            )


def _entries(text: Text) -> Iterator[Line]:
    for first, block in text.blocks():
        yield from (Line(line.number, line.text.strip()) for line in rows_in(block, first))


def is_list_file(text: Text) -> bool:
    """Whether a text lists files. Two lines decide, as a table's title or last column may also name one."""
    # A list shows itself at once; this keeps a flood of blank lines from being walked through here.
    top = Text(text.data[:8192], text.name, text.limits)
    paths = [line.text for line, _ in zip(_entries(top), range(2), strict=False)]
    return bool(paths) and all(path.lower().endswith(_LISTED) for path in paths)
