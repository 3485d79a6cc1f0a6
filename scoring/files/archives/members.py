"""The files of a collection, and which of them are worth opening."""

import io
import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import IO, NamedTuple

from scoring.events.reading.recording_names import base_name

# Folders are entries of an archive too, though not files.
ENTRIES_A_FILE = 3
EDF_SUFFIXES = (".edf", ".bdf", ".edf+")
# Gives so many bytes from an offset.
ReadAt = Callable[[int, int], bytes]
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


class Member(NamedTuple):
    """`name` is a path inside the collection. It is shown in messages, and never opened."""

    name: str
    load: Callable[[], bytes]
    size: int = 0
    # For reading parts of a file that is too large to load.
    open: Callable[[], AbstractContextManager[ReadAt]] | None = None
    # Whether the name is a path on this machine, and so may be opened after all.
    is_local: bool = False

    def opened(self) -> AbstractContextManager[ReadAt]:
        return self.open() if self.open else nullcontext(read_at(io.BytesIO(self.load())))


def read_at(stream: IO[bytes] | io.BufferedIOBase, first: int = 0) -> ReadAt:
    def read(offset: int, size: int) -> bytes:
        stream.seek(first + offset)
        return stream.read(size)

    return read


def is_hidden(name: str) -> bool:
    return _HIDDEN.search(name.replace("\\", "/").lower()) is not None


def holds_samples(name: str) -> bool:
    """Samples are never loaded, so they count against no limit."""
    return name.lower().endswith(EDF_SUFFIXES)


def is_passed_over(name: str) -> bool:
    """Whether the name alone shows that this is no annotation file."""
    return _PASSED_OVER.search(name.replace("\\", "/").lower()) is not None


def without_superseded(members: Sequence[Member]) -> list[Member]:
    """TUSZ ships each recording twice, and the `_bi` file is the one that is scored."""
    if not any(member.name[-3:].lower() == "_bi" for member in members):
        return list(members)
    parts = [base_name(member.name).casefold().rpartition(".") for member in members]
    binary = {stem for stem, _, suffix in parts if suffix in ("csv_bi", "tse_bi")}
    return [
        member
        for member, (stem, _, suffix) in zip(members, parts, strict=True)
        if not (suffix in ("csv", "tse") and stem in binary)
    ]
