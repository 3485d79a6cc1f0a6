"""Recordings in other formats than EDF, known by their names and first bytes. `through_mne` opens them."""

import re
from pathlib import Path
from typing import NamedTuple


class Format(NamedTuple):
    name: str
    # Its module in `through_mne`.
    reader: str
    # Whether MNE knows the signals' units and kinds. If not, it scales each as a voltage.
    has_units: bool = False


BRAINVISION = Format("BrainVision", "brainvision", has_units=True)
FIF = Format("FIF", "fif", has_units=True)
_NIHON_KOHDEN, _NICOLET = Format("Nihon Kohden", "nihon_kohden"), Format("Nicolet", "nicolet")
# Where a recording is there in several formats, the first counts.
FORMATS = {
    ".vhdr": BRAINVISION,
    ".ahdr": BRAINVISION,
    ".fif": FIF,
    ".fif.gz": FIF,
    ".set": Format("EEGLAB", "eeglab"),
    ".lay": Format("Persyst", "persyst"),
    ".eeg": _NIHON_KOHDEN,
    ".data": _NICOLET,
}
SUFFIXES = tuple(FORMATS)
_NOT_READ = {
    **{".trc": "Micromed", ".e": "Nicolet .e", ".erd": "Natus", ".gdf": "GDF", ".cnt": "Neuroscan or ANT"},
    **{".mff": "EGI", ".mefd": "MEF", ".mef": "MEF", ".nwb": "NWB", ".ncs": "Neuralynx", ".xdf": "XDF"},
    **{".smr": "Spike2", ".smrx": "Spike2", ".abf": "Axon", ".rhd": "Intan", ".cdt": "Curry", ".hea": "WFDB"},
    **{".acq": "Biopac", ".adicht": "LabChart", ".plx": "Plexon", ".nedf": "Neuroelectrics"},
    **{f".ns{rate}": "Blackrock" for rate in range(1, 7)},
    **dict.fromkeys((".edf.gz", ".bdf.gz", ".edfz"), "compressed EDF"),
    **{".eeg": "BrainVision without its .vhdr, or another .eeg", ".fdt": "EEGLAB without its .set"},
}
ALL_SUFFIXES = (*SUFFIXES, *_NOT_READ)
# Files that belong to a recording if its own file, of one of these suffixes, lies beside them.
_PARTS = {
    ".dat": (".lay", ".LAY", ".vhdr", ".VHDR", ".ahdr"),
    ".amrk": (".ahdr", ".AHDR"),
    ".head": (".data",),
    **dict.fromkeys((".21e", ".pnt", ".cmt", ".evt"), (".eeg", ".EEG")),
}
_NIHON_KOHDEN_START = (b"EEG-", b"QI-4", b"DAE-")
# MNE's other files, and the later parts of a long recording, which it finds from the first.
_OTHER_FIF = re.compile(
    r"(?:[-_](?:epo|ave|cov|ica|proj|trans|fwd|inv|src|bem|sol|eve|annot|head|fiducials)|(?:raw|[im]?eeg|meg)-\d+"
    r"|_split-0*(?:[2-9]|[1-9]\d+)_\w+)\.fif"
)


def format_of(path: Path) -> Format | None:
    """A file's format, if it is the one file that stands for a recording: the header, where that is apart."""
    found = format_named(path.name)
    if found is _NIHON_KOHDEN:
        try:
            with path.open("rb") as file:
                return found if file.read(4) in _NIHON_KOHDEN_START else None
        except OSError:
            return None
    return None if found is _NICOLET and not path.with_suffix(".head").exists() else found


def format_named(name: str) -> Format | None:
    found = next((each for suffix, each in FORMATS.items() if name.lower().endswith(suffix)), None)
    return None if found is FIF and _OTHER_FIF.search(name.lower()) else found


def is_part(path: str) -> bool:
    stem, dot, suffix = path.rpartition(".")
    return any(Path(stem + main).exists() for main in _PARTS.get(dot + suffix.lower(), ()))


def why_not_uploaded(name: str) -> str | None:
    """The refusal of a file whose name alone shows it to be a recording that only MNE can open."""
    if (format := format_named(name)) and format.reader in ("brainvision", "fif", "eeglab"):
        return (
            f"This is a {format.name} recording, which is not read in an archive or an upload. Give its "
            "folder to szboard convert or szboard reference push."
        )
    return None


def why_not_read(name: str) -> str | None:
    """The refusal of a file that looks like a recording, and has no `format_of`."""
    kind = next((kind for suffix, kind in _NOT_READ.items() if name.lower().endswith(suffix)), None)
    return kind and f"This looks like a recording ({kind}), which is not read. Export it as EDF."
