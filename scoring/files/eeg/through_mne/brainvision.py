"""BrainVision: a `.vhdr`, which names a file of samples and a `.vmrk`. V-Amp has `.ahdr` and `.amrk`."""

import re
from pathlib import Path
from typing import Any

import mne

from scoring.core.problems import Unreadable, quoted
from scoring.files.eeg.through_mne.parts import lines_in, named_part, no_marker_file, samples_file
from scoring.files.eeg.through_mne.reader import Marker, Say

_MARKER_SUFFIXES = {".vhdr": ".vmrk", ".ahdr": ".amrk"}
_MARKER_LINE = re.compile(r"\s*Mk\d+\s*=", re.IGNORECASE)
# Type, description, position from 1, and length in samples.
_MARKER = re.compile(r"([^,]*),([^,]*),\s*(-?\d+)\s*,\s*(\d*)")


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    """MNE is given a header in UTF-8 that has the samples' full path, and names an empty marker file."""
    header = _header(path)
    if not (written := _file_named(path, header, "DataFile")):
        raise ValueError("its header names no DataFile")
    samples = samples_file(path, written, ".eeg", say)
    empty = scratch / "empty.vmrk"
    empty.write_text("Brain Vision Data Exchange Marker File, Version 1.0\n", "ascii")
    header = _line("Codepage").sub("", _line("MarkerFile").sub("", header))
    header = _line("DataFile").sub(lambda _: f"DataFile={samples}\nMarkerFile={empty.name}", header)
    mended = scratch / (path.stem + path.suffix.lower())
    mended.write_text(header, "utf-8")
    return mne.io.read_raw_brainvision(mended)


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    written, suffix = _file_named(path, _header(path), "MarkerFile"), _MARKER_SUFFIXES[path.suffix.lower()]
    if not (file := named_part(path, written, suffix, say)):
        if written:
            say(no_marker_file(suffix))
        return []
    lines = lines_in(file)
    if not any("marker" in line.lower() for line in lines):
        raise Unreadable(f"The marker file {quoted(file.name)} is empty or damaged. Copy it again.")
    rate = float(raw.info["sfreq"])
    return [_marker(line, rate, file) for line in lines if _MARKER_LINE.match(line)]


def _marker(line: str, rate: float, file: Path) -> Marker:
    if not (found := _MARKER.match(line.partition("=")[2])):
        raise Unreadable(f"The line {quoted(line)} of {quoted(file.name)} is damaged. Mend it.")
    kind, description, position, length = found.groups()
    # A comma in a text is written as \1.
    text = f"{kind}/{description}".replace("\\1", ",")
    return (int(position) - 1) / rate, int(length or 0) / rate, text


def _header(path: Path) -> str:
    """The format knows two encodings, and headers often declare the wrong one."""
    try:
        return path.read_text("utf-8-sig")
    except UnicodeError:
        return path.read_text("cp1252", errors="replace")


def _line(name: str) -> re.Pattern[str]:
    return re.compile(rf"^{name} *=(.*)", re.IGNORECASE | re.MULTILINE)


def _file_named(path: Path, header: str, name: str) -> str:
    """`$b` stands for the header's own name."""
    found = _line(name).search(header)
    return found[1].strip().replace("$b", path.stem) if found else ""
