"""Training beside the EEG: what a `train` command finds in `/data`, and the model that it leaves."""

import io
import os
import stat
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from runner import file_mode
from runner.limits import MB, PackageLimits
from runner.manifest import Manifest
from runner.outcomes import Cause, DetectorFailed
from runner.sandboxes.interface import INPUT, MODEL
from scoring.core.problems import Problem, Refused
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Reference
from scoring.files.archives.zips import LONGEST_PATH
from signals.files import SignalFile
from signals.finding import SignalFolder
from signals.reading import FileEeg

_MODEL_FORMAT = b"szboard trained model 1"


@dataclass(frozen=True)
class Labelled:
    """`seizures` are starts and stops, in seconds."""

    patient: str
    file: SignalFile
    seizures: Sequence[tuple[float, float]]


def labelled(reference: Reference, folder: SignalFolder) -> list[Labelled]:
    """Refuses with every recording that has no usable file."""
    recordings, events, found, problems = reference.recordings, reference.seizures, [], list[Problem]()
    for number, name in enumerate(recordings.names):
        its = events.recording == number
        spans = zip((events.start[its] / SECOND).tolist(), (events.stop[its] / SECOND).tolist(), strict=True)
        try:
            file = folder.open(name, recordings.duration[number] / SECOND)
            found.append(Labelled(recordings.patient_of[number], file, list(spans)))
        except Refused as error:
            problems += error.problems
    if problems:
        raise Refused(problems)
    return found


def made_up(file: SignalFile) -> list[Labelled]:
    """For a short try on an open recording: two patients, each with a seizure that is not there."""
    return [Labelled(patient, file, [(file.duration / 3, 2 * file.duration / 3)]) for patient in "ab"]


def write_training_files(
    recordings: Sequence[Labelled],
    manifest: Manifest,
    folder: Path,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """A folder a patient, with an EDF and a table of seizures for each recording. No name is the original."""
    folder.mkdir()
    folder.chmod(0o755)
    numbers: dict[str, tuple[int, int]] = {}
    for done, each in enumerate(recordings):
        progress(done, len(recordings))
        patient, run = numbers.get(each.patient, (len(numbers) + 1, 0))
        numbers[each.patient] = patient, run + 1
        edf = folder / f"sub-{patient:04}" / f"sub-{patient:04}_run-{run + 1:04}.edf"
        file_mode.write_input(FileEeg(each.file, manifest.channels, manifest.rate), edf.parent)
        (edf.parent / INPUT).rename(edf)
        rows = "".join(f"{start:.4f}\t{stop - start:.4f}\tsz\n" for start, stop in each.seizures)
        edf.with_suffix(".tsv").write_text(f"onset\tduration\teventType\n{rows}")
        edf.with_suffix(".tsv").chmod(0o444)


def pack_model(folder: int, most_mb: int) -> bytes:
    """The ordinary files in this open folder, as a zip. The same files give the same bytes."""
    packed, size = io.BytesIO(), 0
    try:
        with zipfile.ZipFile(packed, "w") as archive:
            archive.comment = _MODEL_FORMAT
            for top, folders, files, inside in os.fwalk(dir_fd=folder, onerror=_raise):
                folders.sort()
                for name in sorted((*folders, *files)):
                    found, path = os.stat(name, dir_fd=inside, follow_symlinks=False), Path(top, name)
                    if stat.S_ISDIR(found.st_mode):
                        continue
                    size += found.st_size
                    _refuse_unfit(path, found.st_mode, size, len(archive.filelist), most_mb)
                    with os.fdopen(os.open(name, os.O_RDONLY | os.O_NOFOLLOW, dir_fd=inside), "rb") as file:
                        archive.writestr(zipfile.ZipInfo(str(path)), file.read(), zipfile.ZIP_DEFLATED, 1)
            if not archive.filelist:
                raise _bad("It is empty. Save the model there.")
    except (PermissionError, UnicodeError, RecursionError):
        raise _bad("It holds a file or folder whose permissions, name or depth make it unreadable.") from None
    return packed.getvalue()


def unpack_model(model: bytes, into: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(model)) as archive:
        archive.extractall(into)
    for made in (into, *into.rglob("*")):
        made.chmod(0o755)


def _refuse_unfit(path: Path, mode: int, size: int, files: int, most_mb: int) -> None:
    # A link would be followed on the host, and a pipe would never end.
    if not stat.S_ISREG(mode):
        raise _bad(f"{str(path)[:200]!r} is a link or a special file. Save a copy of the file itself.")
    if size > most_mb * MB:
        raise _bad(f"It holds more than the limit of {most_mb:,} MB.")
    if files >= PackageLimits.files or len(os.fsencode(path)) > LONGEST_PATH:
        raise _bad(f"It holds more than {PackageLimits.files:,} files, or a path that is too long.")


def _raise(error: OSError) -> None:
    raise error


def _bad(detail: str) -> DetectorFailed:
    return DetectorFailed(Cause.BAD_OUTPUT, f"{MODEL}: {detail}")
