"""A container's files. They all belong to the engine, `/output` too, and go with the container.

So it does not matter who owns them, or who may read them: we only ever get a copy, as a tar.
"""

import io
import json
import os
import posixpath
import re
import shutil
import subprocess
import tarfile
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from runner.outcomes import SiteFault
from runner.sandboxes.containers.engine import ANSWER_SECONDS, Engine, complaint
from runner.sandboxes.containers.images import Image
from runner.sandboxes.interface import ENTRY_BYTES

_NO_SUCH_FOLDER = re.compile(r"no such file|could not find the file|no such container:path", re.IGNORECASE)
_GAP_SECONDS, _LONGEST_GAP_SECONDS = 0.1, 60
_MODES = {"/": 0o755, "/tmp": 0o1777, "/var/tmp": 0o1777}
_UNITS = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "TB": 10**12}


def volumes_of(image: Image) -> set[str]:
    return {posixpath.normpath(f"/{folder.lstrip('/')}") for folder in image["Config"].get("Volumes") or ()}


def make_writable(engine: Engine, container: str, folders: set[str]) -> str | None:
    """Make these folders if need be, and let the image's user write there. Gives the engine's complaint.

    Only root may write to `/` itself, as under a plain `docker run`.
    """
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for folder in sorted(folders):
            entry = tarfile.TarInfo(folder.lstrip("/") or ".")
            entry.type, entry.mode = tarfile.DIRTYPE, _MODES.get(folder, 0o777)
            archive.addfile(entry)
    answer = engine.run("cp", "-", f"{container}:/", given=packed.getvalue())
    return complaint(answer.stderr) if answer.returncode else None


def copy_out(engine: Engine, container: str, folder: str, into: Path, *, enough: int) -> int:
    """From a container that has ended. Gives the size, as far as it is not past `enough`."""
    command, size = [*engine.command, "cp", f"{container}:{folder}", "-"], 0
    sizes: dict[str, int] = {}
    with (
        tempfile.TemporaryFile() as said,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=said) as client,
    ):
        impatience = threading.Timer(ANSWER_SECONDS + enough / 10**7, client.kill)
        impatience.start()
        try:
            with suppress(tarfile.ReadError), tarfile.open(fileobj=client.stdout, mode="r|") as archive:
                for entry in archive:
                    sizes[entry.name] = sizes.get(entry.linkname, 0) if entry.islnk() else entry.size
                    if (size := size + ENTRY_BYTES + sizes[entry.name]) > enough:
                        return size
                    _unpack(archive, entry, into)
            client.communicate()
        finally:
            impatience.cancel()
            client.kill()
        said.seek(0)
        if client.returncode and not _NO_SUCH_FOLDER.search(reason := complaint(said.read())):
            raise engine.fault(f"{folder} could not be copied from the container: {reason}")
    return size


def _unpack(archive: tarfile.TarFile, entry: tarfile.TarInfo, into: Path) -> None:
    """No link is ever made. In place of one, or of a pipe, there is an empty folder."""

    def place(name: str) -> Path | None:
        parts = PurePosixPath(name.lstrip("/")).parts[1:]
        return (
            into.joinpath(*parts)
            if parts and ".." not in parts and len(name.encode(errors="replace")) < 1024
            else None
        )

    if not (path := place(entry.name)):
        return
    if entry.islnk() and (first := place(entry.linkname)) and first.is_file():
        # A second name of one file. Tar has its content under the first.
        os.link(first, path)
    elif entry.isfile() and (source := archive.extractfile(entry)):
        with path.open("xb") as target:
            shutil.copyfileobj(source, target)
    else:
        path.mkdir(exist_ok=True)


class Writes:
    """Holds a container to `most_bytes` of files. Neither engine can do that on an ordinary file system.

    To ask the engine is slow, so we ask when its disk has filled by enough for the answer to matter.
    """

    def __init__(self, engine: Engine, container: str, image: Image, most_bytes: int) -> None:
        self._engine, self._container, self._image, self._most = engine, container, image, most_bytes
        self.size, self.is_disk_endangered = 0, False
        self._ended, self._filled = threading.Event(), 0

    @property
    def is_too_much(self) -> bool:
        return self.size >= self._most

    @contextmanager
    def watched(self) -> Iterator[None]:
        threading.Thread(target=self._watch, args=(self._free(),), daemon=True).start()
        try:
            yield
        finally:
            self._ended.set()

    def measure(self) -> None:
        found = self._engine.inspect("--size", self._container)
        size = found.get("SizeRw") or 0
        volumes = {mount["Name"] for mount in found["Mounts"] if mount["Type"] == "volume"}
        # Docker can only measure all volumes at once. They start with copies of the image's own files.
        if volumes and self._filled >= self._most / 2:
            listed = json.loads(
                self._engine.ask("system", "df", "--verbose", "--format", "{{json .Volumes}}")
            )
            held = sum(_bytes(volume["Size"]) for volume in listed if volume["Name"] in volumes)
            has_copies = volumes_of(self._image) - {"/data", "/output"}
            size += max(0, held - self._image["Size"]) if has_copies else held
        self.size = max(self.size, size)

    def _watch(self, at_first: tuple[int, int]) -> None:
        free, asked, filled_when_asked = at_first, time.monotonic(), 0
        while not self._ended.wait(_GAP_SECONDS):
            before, free = free, self._free()
            # Room that others make meanwhile must not hide it.
            self._filled += max(0, before[0] - free[0])
            may_be_past = self._filled - filled_when_asked >= max(self._most - self.size, self._most / 10)
            with suppress(SiteFault):
                if may_be_past or time.monotonic() > asked + _LONGEST_GAP_SECONDS:
                    asked, filled_when_asked = time.monotonic(), self._filled
                    self.measure()
            # Empty files, and deleted ones that are still open, have no size to the engine.
            has_lost_half = at_first[0] - free[0] > max(at_first[0] / 2, 2 * self._most)
            self.is_disk_endangered |= has_lost_half or free[1] < at_first[1] / 2
            if self.is_too_much or self.is_disk_endangered:
                with suppress(SiteFault):
                    self._engine.run("kill", self._container)

    def _free(self) -> tuple[int, int]:
        """Bytes and inodes."""
        store = self._engine.facts.store
        for folder in (store, *store.parents):
            with suppress(OSError):
                found = os.statvfs(folder)
                return found.f_bfree * found.f_frsize, found.f_ffree
        return 0, 0


def _bytes(written: str) -> int:
    found = re.fullmatch(r"([\d.e+]+)([kMGT]?B)", written)
    return round(float(found[1]) * _UNITS[found[2]]) if found else 0
