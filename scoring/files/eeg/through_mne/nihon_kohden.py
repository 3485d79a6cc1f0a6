"""Nihon Kohden: samples in an `.EEG`, electrode names in a `.21E`, and markers in a `.LOG`."""

from pathlib import Path
from typing import Any

import mne

from scoring.core.problems import Unreadable, quoted
from scoring.files.eeg.through_mne.parts import beside, encoding_of, linked, no_marker_file
from scoring.files.eeg.through_mne.reader import Marker, Say

# MNE accepts this version, and then reads about one second of it.
_NEWER = b"EEG-1200"
# A file has the number of its blocks here, and then their addresses.
_BLOCKS, _ADDRESS_BYTES = 0x91, 20
# A block of the log has the number of its entries here, and the entries two bytes on.
_ENTRIES, _ENTRY_BYTES = 0x12, 45
# The block so many places on may continue each entry, with more text and the fraction of a second.
_CONTINUED = 22
_TEXT, _TIME, _MICROSECONDS = slice(0, 20), (slice(20, 22), slice(22, 24), slice(24, 26)), slice(24, 30)


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    """MNE is shown only the samples and the electrode names, under the suffix that it looks for."""
    with path.open("rb") as file:
        if _NEWER in file.read(_BLOCKS):
            raise Unreadable(
                "This Nihon Kohden file is of the version EEG-1200A, which is not read. Export it as EDF+."
            )
    if names := beside(path, f"{path.stem}.21E"):
        linked(names, scratch / f"{path.stem}.21E")
    raw = mne.io.read_raw_nihon(linked(path, scratch / path.name))
    if "EDGE boundary" in raw.annotations.description:
        raise Unreadable("The recording has gaps. Export each continuous part as a file of its own.")
    raw.filenames = [path.absolute()]
    return raw


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    if not (file := beside(path, f"{path.stem}.LOG")):
        say(no_marker_file(".LOG"))
        return []
    try:
        entries = _entries(file.read_bytes())
    except (IndexError, ValueError):
        raise Unreadable(f"The marker file {quoted(file.name)} is damaged. Copy it again.") from None
    encoding = encoding_of(b"".join(text + b"\n" for _, text in entries))
    return [(onset, 0, text.decode(encoding, errors="replace").strip()) for onset, text in entries]


def _entries(log: bytes) -> list[tuple[float, bytes]]:
    """Each entry's seconds from the start, and its text."""
    found, blocks = [], log[_BLOCKS]
    for number in range(blocks):
        entries = _block(log, number)
        rests = _block(log, number + _CONTINUED) if blocks < _CONTINUED else []
        if len(rests) != len(entries):
            rests = [b""] * len(entries)
        for entry, rest in zip(entries, rests, strict=True):
            hours, minutes, seconds = (int(entry[part]) for part in _TIME)
            onset = (hours * 60 + minutes) * 60 + seconds + int(rest[_MICROSECONDS] or 0) / 1e6
            found.append((onset, (entry[_TEXT] + rest[_TEXT]).replace(b"\0", b"")))
    return found


def _block(log: bytes, number: int) -> list[bytes]:
    at = _BLOCKS + 1 + number * _ADDRESS_BYTES
    address = int.from_bytes(log[at : at + 4], "little")
    # The place of a continuation that was never written may hold any address.
    if not address or (number >= _CONTINUED and address + _ENTRIES >= len(log)):
        return []
    first = address + _ENTRIES + 2
    starts = range(first, first + log[address + _ENTRIES] * _ENTRY_BYTES, _ENTRY_BYTES)
    if starts.stop > len(log):
        raise ValueError("cut short")
    return [log[start : start + _ENTRY_BYTES] for start in starts]
