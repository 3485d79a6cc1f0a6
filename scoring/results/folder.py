"""The folder that results go to. A hidden list of hashes tells an earlier run's files from anyone else's."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from scoring.bundle.layout import sha256
from scoring.core.problems import Problem, Refused, listed

PAGE = "index.html"

_RECORD, _UNFINISHED = ".szboard-results", ".szboard-unfinished"


def check_folder(folder: Path, names: Collection[str], inputs: Iterable[Path] = ()) -> list[Path]:
    """Refuse a folder in which files of these names would cost anyone theirs. Give an earlier run's files."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if _is_there(path))
    if not nearest.is_dir():
        raise Refused([Problem(f"{nearest} is a file, and the results need a folder. Choose another name.")])
    present = [folder / name for name in names if _is_there(folder / name)]
    for source in inputs:
        if source.is_dir() and folder.resolve().is_relative_to(source.resolve()):
            message = f"The results would become part of the input {source}. Choose a folder outside it."
            raise Refused([Problem(message)])
        if source.resolve() in map(Path.resolve, present):
            raise Refused([Problem(f"The results would replace the input {source}. Choose another folder.")])
    record = folder / _RECORD
    written = record.read_text(errors="replace").splitlines() if record.is_file() else []
    if others := [
        path.name
        for path in present
        if path.is_symlink() or not path.is_file() or _line(path.name, path.read_bytes()) not in written
    ]:
        message = (
            f"{folder} holds {listed(others)}, which szboard did not write or which someone has changed "
            "since. Move that away, or choose another folder."
        )
        raise Refused([Problem(message)])
    return present


def write_folder(folder: Path, names: Collection[str], files: Mapping[str, bytes]) -> None:
    """Replace an earlier run's files, of any of these `names`, with `files`.

    The page goes first and comes last. A run that is stopped thus leaves no page beside the wrong figures,
    no file cut short, and nothing that the next run would not know as its own.
    """
    earlier = check_folder(folder, names)
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(earlier, key=lambda path: path.name != PAGE):
        path.unlink()
    _write_whole(folder / _RECORD, "".join(f"{_line(*file)}\n" for file in files.items()).encode())
    for name in sorted(files, key=lambda name: name == PAGE):
        _write_whole(folder / name, files[name])


def _is_there(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def _line(name: str, content: bytes) -> str:
    return f"{sha256(content)}  {name}"


def _write_whole(path: Path, content: bytes) -> None:
    unfinished = path.with_name(_UNFINISHED)
    unfinished.unlink(missing_ok=True)
    unfinished.write_bytes(content)
    unfinished.replace(path)
