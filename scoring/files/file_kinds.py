"""What kind of file a name or the first bytes show, and so whether the file is worth opening."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from scoring.core.problems import Unreadable
from scoring.files.archives.members import EDF_SUFFIXES, Member, holds_samples
from scoring.files.eeg import other_formats, tuev
from scoring.files.eeg.bids_folders import is_sidecar
from scoring.files.eeg.unfetched import UNFETCHED_SUFFIX
from scoring.files.names import base_name
from scoring.files.release_quirks import Quirks
from scoring.files.text.decoding import Text

BinaryKind = Literal[
    "EDF", "other EEG", "recording summary", "NumPy", "MATLAB", "unsupported annotations", "unfetched"
]
SUMMARY_SUFFIX = ".szboard"
BINARY_SUFFIXES: dict[BinaryKind, tuple[str, ...]] = {
    "EDF": EDF_SUFFIXES,
    "recording summary": tuple(each + SUMMARY_SUFFIX for each in (*EDF_SUFFIXES, *other_formats.SUFFIXES)),
    "NumPy": (".npy",),
    "MATLAB": (".mat",),
    "unsupported annotations": (".lbl", ".lbl_bi", ".lay", ".seizures", ".atr"),
    "unfetched": (UNFETCHED_SUFFIX,),
}
_ANY_BINARY_SUFFIX = tuple(suffix for suffixes in BINARY_SUFFIXES.values() for suffix in suffixes)
_SIGNATURES: dict[BinaryKind, re.Pattern[bytes]] = {
    # The version, and after the two identifications the start's date and time.
    "EDF": re.compile(rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D\w\w\d\d\D"),
    "NumPy": re.compile(rb"\x93NUMPY"),
    "MATLAB": re.compile(rb"MATLAB \d\.\d MAT-file"),
}
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
JSON_STARTS = (b"{", b"[{", b"[[", b"[\n", b"[\r")
TAR_MARK = slice(257, 263)
_NOT_READ = {
    b"7z\xbc\xaf": "This is a 7z archive. Make a zip instead.",
    b"Rar!": "This is a RAR archive. Make a zip instead.",
    b"\x28\xb5\x2f\xfd": "This is compressed with Zstandard. Use zip or gzip instead.",
    b"\xd0\xcf\x11\xe0": "This is an old or encrypted Office file. Save it as plain .xlsx or CSV.",
    b"PAR1\x15": "This is a Parquet file. Save the table as CSV.",
    b"\x89HDF": "This is an HDF5 file. Save the table as CSV, or a series as .npy.",
    b"%PDF": "This is a PDF. Give the rows as text, CSV or .xlsx.",
    b"{\\rtf": "This is rich text. Save it as plain text.",
    b"version https://git-lfs": "This is a Git LFS pointer. Fetch the file itself with git lfs pull.",
    b"<!DOCTYPE": "This is a web page. Download the file itself.",
}
_NOT_TEXT = "This is not text. Give the rows as text, CSV or .xlsx, or a zip of such files."
# A file with such a name is one recording's annotations, even if it is empty or damaged.
ONE_RECORDING = (".csv_bi", ".tse", ".tse_bi", "_events.tsv")
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".7z", ".rar", ".zst", ".parquet", *ONE_RECORDING)
_OTHER_SUFFIXES = (
    "edf bdf eeg vhdr vmrk set fdt fif mat npy npz h5 hdf5 pkl pt pth ckpt onnx safetensors lbl lbl_bi rec "
    "md rst tex bib pdf doc docx pptx rtf html png jpg jpeg gif svg py pyc ipynb m r sh bat log list "
    "yaml yml toml ini cfg xml db bak"
)
_BIDS_EXTRAS = "participants scans sessions channels electrodes physio stim"
_HIDDEN = re.compile(r"(?:^|/)(?:__macosx/|\.(?!\.?/)|~\$)")
_PASSED_OVER = re.compile(
    rf"{_HIDDEN.pattern}"
    r"|(?:^|/)(?:read_?me|aareadme|licen[cs]e|changes|changelog|requirements|sha\d+sums|md5sums)[^/]*$"
    rf"|\.(?:{'|'.join(_OTHER_SUFFIXES.split())})(?:\.gz)?$|~$"
    rf"|(?:^|/)(?:(?:sub|ses|task)-[^/]*_)?(?:{'|'.join(_BIDS_EXTRAS.split())})\.tsv(?:\.gz)?$"
    r"|(?<!eeg)\.json$|(?:^|/)task-[^/]*\.json$"
)


def is_tar(data: bytes) -> bool:
    return data[TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[: TAR_MARK.start]


def is_text(text: Text, file: str, *, alone: bool) -> bool:
    """Whether a file is plain text. One that is not is refused, if it is alone or is named like a table."""
    if not (text.is_binary or text.data.startswith(tuple(_NOT_READ))):
        return True
    if alone or file.lower().endswith(_TABLES):
        fault = next((message for start, message in _NOT_READ.items() if text.data.startswith(start)), None)
        raise Unreadable(fault or other_formats.why_not_read(file) or _NOT_TEXT)
    return False


def binary_by_name(name: str, quirks: Quirks) -> BinaryKind | None:
    if quirks.no_binary_formats or not name.lower().endswith(_ANY_BINARY_SUFFIX):
        return None
    return next(kind for kind, suffixes in BINARY_SUFFIXES.items() if name.lower().endswith(suffixes))


def binary_by_content(data: bytes) -> BinaryKind | None:
    return next((kind for kind, signature in _SIGNATURES.items() if signature.match(data)), None)


def is_other_eeg(member: Member, quirks: Quirks, *, alone: bool) -> bool:
    """Whether a file is a recording in another format than EDF, or part of one. A lone upload is refused."""
    if not _may_be_other_eeg(member.name, quirks):
        return False
    if member.is_local and other_formats.format_of(Path(member.name)):
        return True
    if alone and (reason := other_formats.why_not_uploaded(member.name)):
        raise Unreadable(reason)
    # These suffixes are also those of other things, and a .lay is refused as annotations.
    return not (alone or member.name.lower().endswith((".lay", ".data")))


def _may_be_other_eeg(name: str, quirks: Quirks) -> bool:
    if quirks.no_eeg_but_edf or (quirks.no_v_amp and name.lower().endswith(".ahdr")):
        return False
    return name.lower().endswith(other_formats.ALL_SUFFIXES)


def is_tuev(file: Member | Path, quirks: Quirks) -> bool:
    return not quirks.tuev_files_pass_for_rows and tuev.is_tuev(file)


def is_recording(path: Path, quirks: Quirks) -> bool:
    return holds_samples(path.name) or (not quirks.no_eeg_but_edf and bool(other_formats.format_of(path)))


def is_passed_over(name: str) -> bool:
    """Whether a file's name alone shows that it holds no table."""
    return _PASSED_OVER.search(name.replace("\\", "/").lower()) is not None


def is_wanted(name: str, quirks: Quirks) -> bool:
    """Whether a file of this name, in a folder or an archive, may have something to say."""
    if not is_passed_over(name):
        return True
    if quirks.no_binary_formats or _HIDDEN.search(name.replace("\\", "/").lower()):
        return False
    return name.lower().endswith(_ANY_BINARY_SUFFIX) or is_sidecar(name) or _may_be_other_eeg(name, quirks)


def without_superseded(members: Sequence[Member]) -> list[Member]:
    """The members but for a `.csv` or `.tse` that has a `_bi` twin: TUSZ ships both, and scores the twin."""
    if not any(member.name[-3:].lower() == "_bi" for member in members):
        return list(members)
    parts = [base_name(member.name).casefold().rpartition(".") for member in members]
    binary = {stem for stem, _, suffix in parts if suffix in ("csv_bi", "tse_bi")}
    return [
        member
        for member, (stem, _, suffix) in zip(members, parts, strict=True)
        if not (suffix in ("csv", "tse") and stem in binary)
    ]
