"""Recordings in other formats than EDF, opened by MNE, which is loaded only when such a file is met.

MNE follows the paths in a header, so only files on this machine come here, and never an upload.
"""

import io
import re
import threading
import warnings
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from scoring.core.problems import Problem, Unreadable, shortened
from scoring.events.reading.gathering import Annotation, Intake, RecordingFile
from scoring.events.reading.recording_names import base_name, recording_in
from scoring.files.archives.members import Member


class Format(NamedTuple):
    name: str
    # MNE's `read_raw_…`.
    reader: str
    options: tuple[tuple[str, str], ...] = ()
    # Whether MNE knows the signals' units and kinds. If not, it scales each as a voltage.
    has_units: bool = False


BRAINVISION = Format("BrainVision", "brainvision", has_units=True)
_FIF = Format("FIF", "fif", has_units=True)
_NIHON_KOHDEN, _NICOLET = Format("Nihon Kohden", "nihon"), Format("Nicolet", "nicolet", (("ch_type", "eeg"),))
# Where a recording is there in several formats, the first counts.
FORMATS = {
    ".vhdr": BRAINVISION,
    ".fif": _FIF,
    ".fif.gz": _FIF,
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
    ".dat": (".lay", ".vhdr"),
    ".head": (".data",),
    **dict.fromkeys((".21e", ".pnt", ".cmt", ".evt"), (".eeg", ".EEG")),
}
_ABOUT_THE_FILE = re.compile(r"\s*|New Segment/.*|(?:BAD |EDGE )?boundary|BAD_ACQ_SKIP")
_NIHON_KOHDEN_START = (b"EEG-", b"QI-4", b"DAE-")
# MNE's other files, and the later parts of a long recording, which it finds from the first.
_OTHER_FIF = re.compile(
    r"(?:[-_](?:epo|ave|cov|ica|proj|trans|fwd|inv|src|bem|sol|eve|annot|head|fiducials)|(?:raw|[im]?eeg|meg)-\d+"
    r"|_split-0*(?:[2-9]|[1-9]\d+)_\w+)\.fif"
)
# Warnings and standard output belong to the whole process.
_OPENING = threading.Lock()


def format_of(path: Path) -> Format | None:
    """Of the one file that stands for a recording: its header, where that is a file of its own."""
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
    return None if found is _FIF and _OTHER_FIF.search(name.lower()) else found


def is_part(path: str) -> bool:
    stem, dot, suffix = path.rpartition(".")
    return any(Path(stem + main).exists() for main in _PARTS.get(dot + suffix.lower(), ()))


def take(member: Member, intake: Intake, *, alone: bool) -> bool:
    """Whether the file is a recording, or a part of one. If so it is noted, as read or as not read."""
    if member.is_local and (format := format_of(Path(member.name))):
        intake.recording_files.append(recording_file(member, format))
        return True
    format = format_named(member.name)
    # These suffixes are also those of other things, and a .lay is refused as annotations.
    if format and format.reader in ("persyst", "nicolet"):
        return False
    reason = why_not_read(member.name)
    if format and format is not _NIHON_KOHDEN:
        reason = (
            f"This is a {format.name} recording, which is not read in an archive or an upload. Give its "
            "folder to szboard convert or szboard reference push."
        )
        if alone:
            raise Unreadable(reason)
    if reason and not alone:
        name = recording_in(Path(base_name(member.name)).stem).casefold()
        # A header's reason is better than that of the samples beside it.
        if name not in intake.unread_recordings or (format and format is not _NIHON_KOHDEN):
            intake.unread_recordings[name] = Problem(reason, shortened(member.name))
    return not alone


def recording_file(member: Member, format: Format) -> RecordingFile:
    @cache
    def contents() -> tuple[float, list[Annotation]]:
        raw = open_raw(Path(member.name), format)
        rate, markers = float(raw.info["sfreq"]), raw.annotations
        rows = zip(markers.onset - raw.first_time, markers.duration, markers.description, strict=True)
        # A moment is stored as one sample.
        return float(raw.n_times / rate), [
            (float(onset), float(length) if length > 1.5 / rate else 0, str(text))
            for onset, length, text in rows
            if not _ABOUT_THE_FILE.fullmatch(text)
        ]

    return RecordingFile(
        recording_in(member.name), member.name, format.name, lambda: contents()[0], lambda: contents()[1]
    )


def why_not_read(name: str) -> str | None:
    """For a file that looks like a recording, and has no `format_of`."""
    kind = next((kind for suffix, kind in _NOT_READ.items() if name.lower().endswith(suffix)), None)
    return kind and f"This looks like a recording ({kind}), which is not read. Export it as EDF."


def open_raw(path: Path, format: Format) -> Any:
    """MNE's `Raw`. No sample is loaded, unless an EEGLAB file holds them in itself."""
    import mne

    read = getattr(mne.io, f"read_raw_{format.reader}")
    with _OPENING, warnings.catch_warnings(record=True) as heard, redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        try:
            raw = read(path, **dict(format.options), verbose="warning")
        except Exception as error:
            raise unreadable(format, error) from None
    if any(re.match(r"Omitted \d+ annotation", str(each.message)) for each in heard):
        raise Unreadable("The file has markers beyond its samples, so it seems cut short. Copy it again.")
    if format == _NIHON_KOHDEN and "EDGE boundary" in raw.annotations.description:
        raise Unreadable("The recording has gaps. Export each continuous part as a file of its own.")
    if not raw.n_times:
        raise Unreadable("The file holds no samples.")
    return raw


def unreadable(format: Format, error: Exception) -> Unreadable:
    """MNE raises whatever a damaged file happens to cause."""
    cause = shortened(" ".join(str(error).split()).rstrip(".")) or type(error).__name__
    return Unreadable(
        f"This {format.name} file cannot be read ({cause}). Copy it again, or export it as EDF."
    )
