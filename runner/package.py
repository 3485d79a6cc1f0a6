"""A detector's files: a zip with `detector.toml` at its top, or under one folder. Or SzCORE's YAML.

A folder is zipped first, so a laptop and a site refuse the same things. Nothing in a package runs here.
"""

import hashlib
import io
import os
import shutil
import stat
import zipfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath

from runner.layout import MISNAMINGS, no_manifest, top_folder
from runner.limits import DEFAULT_PACKAGE_LIMITS, MB, PackageLimits
from runner.manifest import LARGEST_TEXT, MANIFEST, Manifest, parse_manifest
from runner.requirements import REQUIREMENTS, Requirements, parse_requirements
from runner.szcore_yaml import is_description, parse_description
from scoring.core.problems import Problem, Refused
from scoring.files.archives import zips

# What tools leave in a folder unasked.
_CLUTTER = frozenset({".git", ".hg", ".venv", "__pycache__", "__MACOSX", ".DS_Store", ".ipynb_checkpoints"})
_UNUSUAL = "The compression is unusual. Make the zip again with Deflate."
_LINK = "This is a link or a special file. Put a copy of the file itself in the package."


@dataclass(frozen=True, eq=False)
class Package:
    manifest: Manifest
    archive: bytes
    # By the path that each gets when unpacked.
    files: Mapping[PurePosixPath, zipfile.ZipInfo]

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.archive).hexdigest()

    @property
    def has_requirements(self) -> bool:
        """Beside an image, the file is its Dockerfile's."""
        return PurePosixPath(REQUIREMENTS) in self.files and not self.manifest.image

    @property
    def requirements(self) -> Requirements:
        """Raises `Refused`. Only a site that installs them asks: elsewhere the file may hold anything."""
        if not self.has_requirements:
            return Requirements()
        with zipfile.ZipFile(io.BytesIO(self.archive)) as archive:
            return parse_requirements(_text(archive, self.files[PurePosixPath(REQUIREMENTS)]))

    def unpack(self, into: Path) -> None:
        """Readable by all, whatever the umask: the detector runs as another user. Zips made on Windows
        do not say which files are programs, so any may be."""
        into.mkdir()
        if self.files:
            with zipfile.ZipFile(io.BytesIO(self.archive)) as archive:
                for path, entry in self.files.items():
                    (into / path).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(entry) as source, (into / path).open("xb") as target:
                        shutil.copyfileobj(source, target)
        for made in (into, *into.rglob("*")):
            made.chmod(0o755)


def is_package(data: bytes) -> bool:
    """Whether an upload is meant as a package, sound or not: a description, or a zip with a manifest."""
    if is_description(data):
        return True
    # Its first letter may be a capital.
    if not data.startswith(b"PK") or MANIFEST[1:].encode() not in data:
        return False
    names = (name.replace(b"\\", b"/").rpartition(b"/")[2] for name in zips.entry_names(data))
    return any(name.lower().decode("latin-1") in MISNAMINGS for name in names)


def load_package(
    path: Path, *, limits: PackageLimits = DEFAULT_PACKAGE_LIMITS, without: Collection[Path] = ()
) -> Package:
    data = pack(path, limits=limits, without=without) if path.is_dir() else path.read_bytes()
    return read_package(data, limits=limits)


def pack(
    folder: Path, *, limits: PackageLimits = DEFAULT_PACKAGE_LIMITS, without: Collection[Path] = ()
) -> bytes:
    """The same files always give the same bytes, and so the same hash."""
    if not (folder / MANIFEST).exists() and not any(folder.glob(f"*/{MANIFEST}")):
        # It may be the wrong folder altogether, and a large one.
        some = islice(_walk(folder, ()), limits.files)
        raise no_manifest([PurePosixPath(path.relative_to(folder).as_posix()) for path in some])
    files, size = [], 0
    for path in _walk(folder, {each.resolve() for each in without}):
        found = path.lstat()
        if not stat.S_ISREG(found.st_mode):
            raise _refusal(_LINK, path.relative_to(folder).as_posix())
        files.append(path)
        size += found.st_size
        _refuse_excess(len(files), size, limits)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in files:
            entry = zipfile.ZipInfo(str(zips.safe_path(path.relative_to(folder).as_posix())))
            entry.create_system, entry.external_attr = 3, (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _walk(folder: Path, without: Collection[Path]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name in _CLUTTER or Path(os.path.realpath(path)) in without:
            continue
        if path.is_symlink() or not path.is_dir():
            yield path
        elif not (path / "pyvenv.cfg").exists():
            yield from _walk(path, without)


def read_package(data: bytes, *, limits: PackageLimits = DEFAULT_PACKAGE_LIMITS) -> Package:
    """Raises `Refused`. Every file is read through, so what is accepted here will unpack."""
    if is_description(data):
        return Package(parse_description(data), data, {})
    # Folders and clutter are entries too, though not files.
    _refuse_excess(zips.count_entries(data) // 10, 0, limits)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = _from_the_top(_files(archive))
            _refuse_excess(len(files), sum(entry.file_size for entry in files.values()), limits)
            for entry in files.values():
                with archive.open(entry) as stream:
                    while stream.read(MB):
                        pass
            manifest = _text(archive, files[PurePosixPath(MANIFEST)])
    except Refused:
        raise
    except (*zips.ZIP_DAMAGE, ValueError, OverflowError):
        raise _refusal("This is not a zip, or it is damaged. Make it again from the folder.") from None
    return Package(parse_manifest(manifest), data, files)


def _text(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """No more than it takes to see that there is too much."""
    with archive.open(entry) as stream:
        return stream.read(LARGEST_TEXT + 1)


def _files(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    files = {}
    for entry in archive.infolist():
        path = zips.safe_path(entry.orig_filename)
        if zips.is_folder(entry) or _CLUTTER.intersection(path.parts):
            continue
        if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG):
            raise _refusal(_LINK, str(path))
        if fault := zips.why_not_opened(entry, _UNUSUAL):
            raise _refusal(fault, str(path))
        if path in files:
            raise _refusal("The zip holds this file twice. Make it again.", str(path))
        files[path] = entry
    if clashes := files.keys() & {folder for path in files for folder in path.parents}:
        raise _refusal("This is both a file and a folder. Make the zip again.", str(min(clashes)))
    return files


def _from_the_top(files: dict[PurePosixPath, zipfile.ZipInfo]) -> dict[PurePosixPath, zipfile.ZipInfo]:
    top = top_folder(files)
    return {path.relative_to(top): entry for path, entry in files.items()}


def _refuse_excess(files: int, size: int, limits: PackageLimits) -> None:
    advice = "Leave out EEG, environments and whatever else the detector does not need to run."
    if files > limits.files:
        raise _refusal(f"The package has more files than the limit of {limits.files:,}. {advice}")
    if size > limits.unpacked_bytes:
        most = f"{limits.unpacked_bytes / MB:,g} MB"
        raise _refusal(f"Unpacked, the package is larger than the limit of {most}. {advice}")


def _refusal(message: str, file: str | None = None) -> Refused:
    return Refused([Problem(message, file)])
