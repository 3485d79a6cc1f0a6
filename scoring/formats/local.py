"""Files, folders and list files on this machine. Uploads never come this way."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scoring.formats.archives.members import Member, is_passed_over
from scoring.formats.archives.streams import whole
from scoring.formats.collection import read_collection, read_member
from scoring.formats.intake import Intake
from scoring.formats.readers.list_file import entries, is_list_file
from scoring.formats.text.decoding import Text
from scoring.problems import Unreadable, quoted, shortened


def read_path(given: str | os.PathLike[str], intake: Intake) -> Intake:
    path = Path(given)
    name = intake.name = shortened(str(path))
    try:
        found = gather(path, intake)
        if isinstance(found, bytes):
            read_member(Member(str(path), lambda: found), intake, alone=True)
        else:
            read_collection(found, name, intake, packed=False)
    except Unreadable as error:
        intake.add_unreadable(error, name)
    return intake


def gather(path: Path, intake: Intake) -> list[Member] | bytes:
    """The files of a folder or a list file, or else the content of this one."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return list(_walk(path, intake))
    data, name = load(path, intake), shortened(str(path))
    text = Text(data[:8192], name, intake.limits)
    if not text.is_binary and _is_list(text):
        return list(_listed(Text(data, name, intake.limits), path, intake))
    return data


def load(path: Path, intake: Intake) -> bytes:
    most = intake.limits.unpacked_bytes
    try:
        with path.open("rb") as stream:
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


def _walk(top: Path, intake: Intake) -> Iterator[Member]:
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
        for path in (here / name for name in sorted(files) if not is_passed_over(name)):
            if path.is_file() or not path.exists():
                yield Member(str(path), partial(load, path, intake))


def _listed(text: Text, list_path: Path, intake: Intake) -> Iterator[Member]:
    for line in entries(text):
        written = os.path.expanduser(os.path.expandvars(line.text))  # noqa: PTH111 (Path's raises)
        places = (list_path.parent / written, Path(written))
        if path := next(filter(os.path.isfile, places), None):
            yield Member(str(path), partial(load, path, intake))
        else:
            fix = "Set the variable in it." if "$" in written else "Check the path."
            intake.add_unreadable(
                Unreadable(f"There is no file {quoted(written)}. {fix}"), text.name, line.number
            )
