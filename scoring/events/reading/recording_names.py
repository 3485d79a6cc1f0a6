"""Recording and patient names, freed of folders and file suffixes."""

import re
import unicodedata
from collections.abc import Sequence

from scoring.core.problems import Unreadable, quoted
from scoring.files.names import LONGEST_NAME, bare, base_name

_SUFFIXES = (
    *(".edf", ".edf+", ".bdf", ".eeg", ".vhdr", ".set", ".fif", ".rec", ".mat", ".npy", ".npz", ".h5"),
    *(".hdf5", ".pkl", ".csv_bi", ".csv", ".tse_bi", ".tse", ".lbl_bi", ".lbl", ".tsv", ".txt", ".json"),
    *(".xlsx", ".gz", ".bz2", ".xz", "_events", "_eeg", "_ieeg"),
)
_LATER_SUFFIXES = ("-annot", ".hyp")
_LATER_SUFFIX = re.compile(r"[-.][^-.]*$")
# Nearly every name is of this kind, and needs no mending.
_PLAIN = re.compile(rf"[\w-]{{1,{LONGEST_NAME}}}", re.ASCII)
_NUMBERED = re.compile(rf"(?:[\w-]{{1,{LONGEST_NAME}}}+(?<=\d)\n)*+", re.ASCII)
_OTHER_SIGNALS = re.compile(r"(sub-.*?)(?:_recording-[^_]+)?_(?:ecg|emg|eog|mov)", re.IGNORECASE)
_OTHER_FORMAT = re.compile(
    r"(?<=.)(?:(?:_split-0*1(?:_[a-z]+)?|[-_]raw)?\.fif(?:\.gz)?|\.lay|\.data|\.ahdr)$", re.IGNORECASE
)


def folder_name(path: str) -> str:
    """A path's innermost folder, if it has one."""
    return base_name(bare(path).replace("\\", "/").rpartition("/")[0]).removeprefix(".")


def recording_name(written: str) -> str:
    """A recording's name, without its folders and suffixes."""
    name = without_file_suffixes(written)
    while name.lower().endswith(_LATER_SUFFIXES) and (stem := _LATER_SUFFIX.sub("", name)):
        name = without_file_suffixes(stem)
    return name


def are_numbered(written: Sequence[str]) -> bool:
    """Whether all names are plain and end in a digit, and so have no folder or suffix and name no sum."""
    return bool(_NUMBERED.fullmatch("\n".join(written) + "\n"))


def recording_in(file: str) -> str:
    """The name of the recording in a signal file of any format."""
    return recording_name(_OTHER_FORMAT.sub("", base_name(file)))


def run_of(name: str) -> str | None:
    """The BIDS run that a recording's name shows it to be the ECG, EMG or movement of."""
    found = _OTHER_SIGNALS.fullmatch(name)
    return found[1] if found else None


def without_file_suffixes(written: str) -> str:
    """A name without its folders and the usual suffixes of files, but with any `-annot` or `.hyp`."""
    if _PLAIN.fullmatch(written) and not written.lower().endswith(_SUFFIXES):
        return written
    name = _checked(base_name(bare(written)), "recording")
    while name.lower().endswith(_SUFFIXES) and (stem := _without_last_suffix(name).rstrip()):
        name = stem
    return name


def _without_last_suffix(name: str) -> str:
    end = len(name) - len("_bi") * name.lower().endswith("_bi")
    return name[: max(name.rfind(".", 0, end), name.rfind("_", 0, end))]


def patient_name(written: str) -> str:
    return _checked(bare(written), "patient")


def patient_of(recording: str) -> str:
    return recording.partition("_")[0] or recording


def _checked(name: str, of: str) -> str:
    # macOS writes accents in file names as separate characters.
    name = unicodedata.normalize("NFC", name.strip().replace("\xa0", " "))
    if not name:
        raise Unreadable(f"The {of} name is empty. Give it on every row.")
    if len(name) > LONGEST_NAME or not name.isprintable() or "\ufffd" in name:
        raise Unreadable(
            f"{quoted(name)} cannot name a {of}. Use at most {LONGEST_NAME} printable characters."
        )
    return name
