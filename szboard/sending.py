"""Make a local file, folder or list file into one upload."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path

from scoring.formats.members import is_passed_over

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
    if not path.is_dir():
        return path.name, _Reporting(path.read_bytes(), progress)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member in sorted(path.rglob("*")):
            if member.is_file() and not is_passed_over(name := member.relative_to(path).as_posix()):
                archive.writestr(zipfile.ZipInfo(name), member.read_bytes(), zipfile.ZIP_DEFLATED)
    return f"{path.resolve().name}.zip", _Reporting(buffer.getvalue(), progress)
