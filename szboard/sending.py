"""Make a local file, folder or list file into one upload."""

import io
import logging
from collections.abc import Callable
from pathlib import Path

from scoring.events.writing.upload import make_upload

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


def open_upload(path: Path, progress: Progress | None, *, as_reference: bool) -> tuple[str, io.BytesIO]:
    """A file name and its content. What was left out of a folder is logged as a warning."""
    if (path / "detector.toml").is_file() or _only_holds_a_package(path):
        from runner.package import pack

        return f"{path.resolve().name}.zip", _Reporting(pack(path), progress)
    if path.suffix.lower() in (".yaml", ".yml") and path.is_file():
        return path.name, _Reporting(path.read_bytes(), progress)
    upload = make_upload(path, as_reference=as_reference)
    for notice in upload.notices:
        logging.getLogger(__name__).warning("Notice: %s", notice)
    return upload.name, _Reporting(upload.data, progress)


def _only_holds_a_package(path: Path) -> bool:
    inside = list(path.glob("[!.]*"))
    return len(inside) == 1 and (inside[0] / "detector.toml").is_file()
