"""Make a local file, folder or list file into one upload."""

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

from scoring.formats.archives.members import Member
from scoring.formats.intake import Intake
from scoring.formats.local import gather
from scoring.problems import Problem, Refused, Unreadable

Progress = Callable[[int, int], None]


class _Reporting(io.BytesIO):
    def __init__(self, data: bytes, progress: Progress | None) -> None:
        super().__init__(data)
        self._size, self._progress = len(data), progress

    def read(self, size: int | None = -1, /) -> bytes:
        chunk = super().read(size)
        if self._progress:
            self._progress(self.tell(), self._size)
        return chunk


def open_upload(path: Path, progress: Progress | None) -> tuple[str, io.BytesIO]:
    """A file name and its content. Zipped members carry no dates, so the same files are the same upload."""
    intake = Intake()
    try:
        found = gather(path, intake)
        intake.refuse_problems()
        name, data = (
            (path.name, found) if isinstance(found, bytes) else (f"{path.resolve().name}.zip", _zipped(found))
        )
    except Unreadable as error:
        raise Refused([Problem(str(error), str(path))]) from None
    return name, _Reporting(data, progress)


def _zipped(members: list[Member]) -> bytes:
    """Names start below the members' common folder, so that no local path is sent."""
    paths = {Path(os.path.abspath(member.name)): member for member in members}  # noqa: PTH100
    top = os.path.commonpath([path.parent for path in paths]) if paths else ""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, member in paths.items():
            archive.writestr(
                zipfile.ZipInfo(path.relative_to(top).as_posix()), member.load(), zipfile.ZIP_DEFLATED
            )
    return buffer.getvalue()
