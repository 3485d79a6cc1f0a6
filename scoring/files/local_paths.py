"""Files, folders and list files on this machine. Uploads never come this way."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from scoring.core.problems import Unreadable, counted, listed, quoted, shortened
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import base_name
from scoring.events.reading.rows.whole_file import entries, is_list_file
from scoring.files.archives.members import Member, ReadAt, holds_samples, is_passed_over, read_at
from scoring.files.archives.streams import whole
from scoring.files.eeg import other_formats as other_eeg
from scoring.files.opening import is_wanted, read_collection, read_member
from scoring.files.text.decoding import Text
from scoring.files.text.lines import ONE_RECORDING


def read_path(given: str | os.PathLike[str], intake: Intake) -> Intake:
    path = Path(given)
    name = intake.name = shortened(str(path))
    with intake.faults_in(name):
        found = gather(path, intake)
        if isinstance(found, Member):
            read_member(found, intake, alone=True)
        else:
            read_collection(found, name, intake, packed=False)
    return intake


def gather(path: Path, intake: Intake) -> list[Member] | Member:
    """The files of a folder or a list file, or else this one."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return _in_folder(path, intake)
    if is_recording(path, intake) and os.path.isfile(path):  # noqa: PTH113
        return _member(str(path), intake)
    data, name = load(path, intake), shortened(str(path))
    text = Text(data[:8192], name, intake.limits)
    if not (text.is_binary or intake.read_table) and _is_list(text):
        return list(_listed(Text(data, name, intake.limits), path, intake))
    return Member(str(path), lambda: data, len(data))


def is_recording(path: Path, intake: Intake) -> bool:
    return holds_samples(path.name) or (not intake.options.is_before(3) and bool(other_eeg.format_of(path)))


def _member(path: str, intake: Intake) -> Member:
    return Member(path, partial(load, path, intake), os.path.getsize(path), partial(_open, path), True)  # noqa: PTH202


@contextmanager
def _open(path: str) -> Iterator[ReadAt]:
    try:
        with open(path, "rb", buffering=0) as stream:  # noqa: PTH123 (a Path costs as much as the reading)
            number = stream.fileno()
            # One call to the system in place of two, for each of an EDF+'s thousands of records.
            yield (lambda at, size: os.pread(number, size, at)) if hasattr(os, "pread") else read_at(stream)
    except OSError as error:
        raise Unreadable(f"Cannot read it: {error.strerror}.") from None


def load(path: Path | str, intake: Intake) -> bytes:
    most = intake.limits.unpacked_bytes
    try:
        with open(path, "rb") as stream:  # noqa: PTH123
            # A pipe has no size to ask for.
            size = os.fstat(stream.fileno()).st_size
            data = stream.read() if 0 < size <= most else b"" if size else whole(stream, most + 1)
    except (OSError, ValueError) as error:
        raise Unreadable(f"Cannot open it: {getattr(error, 'strerror', error)}. Check the path.") from None
    if max(size, len(data)) > most:
        raise intake.limits.refusal("unpacked_bytes", shortened(str(path)))
    return data


def _is_list(text: Text) -> bool:
    try:
        return is_list_file(text)
    except Unreadable:
        # The first bytes of an archive can pass for text.
        return False


def _in_folder(top: Path, intake: Intake) -> list[Member]:
    members, dangling = [], []
    for path in _walk(top, intake):
        if os.path.isfile(path):  # noqa: PTH113
            members.append(_member(path, intake))
        elif not os.path.exists(path):  # noqa: PTH110
            dangling.append(path)
    is_bids = any(
        base_name(path).startswith("sub-") for path in (*dangling, *(each.name for each in members))
    )
    if dangling and not is_bids:
        # Outside BIDS, a link to annotations is refused, and an annotated recording needs no EDF.
        members += (
            Member(path, partial(load, path, intake))
            for path in dangling
            if not is_passed_over(base_name(path))
        )
        annotated = {_stem(base_name(each.name)) for each in members}
        dangling = [path for path in dangling if _stem(base_name(path)) not in annotated]
    if not dangling:
        return members
    intake.notice(
        f"Passed over {counted(len(dangling), 'dangling link')}: "
        f"{listed([base_name(path) for path in dangling])}. "
        "In a DataLad clone, datalad get fetches them."
    )
    # Without its events, a recording's sidecar or EDF would say that it has no seizures.
    lost = {_stem(path) for path in dangling if path.lower().endswith(ONE_RECORDING)}
    if lost:
        intake.notice(f"Left out {counted(len(lost), 'recording')} whose annotations are such a link.")
    return [each for each in members if _stem(each.name) not in lost]


def _stem(path: str) -> str:
    return re.sub(r"(?:_events|_i?eeg)?\.[^./\\]*$", "", path)


def _walk(top: Path, intake: Intake) -> Iterator[str]:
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
        wanted = (prefix + name for name in sorted(files) if is_wanted(name, intake))
        yield from (path for path in wanted if intake.options.is_before(3) or not other_eeg.is_part(path))


def _listed(text: Text, list_path: Path, intake: Intake) -> Iterator[Member]:
    for line in entries(text):
        written = os.path.expanduser(os.path.expandvars(line.text))  # noqa: PTH111 (Path's raises)
        places = (list_path.parent / written, Path(written))
        if path := next(filter(os.path.isfile, places), None):
            yield _member(str(path), intake)
        else:
            fix = "Set the variable in it." if "$" in written else "Check the path."
            intake.add_unreadable(
                Unreadable(f"There is no file {quoted(written)}. {fix}"), text.name, line.number
            )
