"""Persyst: a `.lay` of sections, which names a `.dat` of samples and holds the markers as comments."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import mne

from scoring.core.problems import Unreadable, number, quoted
from scoring.files.eeg.through_mne.parts import lines_in, linked, samples_file
from scoring.files.eeg.through_mne.reader import Marker, Say
from scoring.files.text.cells import A_DAY

_OF_THE_SAMPLES = ("samplingrate", "calibration", "waveformcount", "datatype")
# MNE fails without these fields, which de-identifying removes. Nothing here uses their values.
_ANY_PATIENT = ("[Patient]", "Sex=", "Hand=", "BirthDate=//", "TestDate=01/01/2000", "TestTime=00:00:00")
# In seconds. The times of an unbroken recording drift, and may be rounded to whole ones.
_SHORTEST_GAP = 1.0

Sections = dict[str, list[str]]


def open_raw(path: Path, scratch: Path, say: Say) -> Any:
    """MNE is given a layout of only the samples and the channels."""
    sections = _sections(path)
    info = _fields(sections, "fileinfo")
    samples = _samples(path, info, say)
    linked(samples, scratch / "samples.dat")
    lines = ["[FileInfo]", "File=samples.dat", *(f"{name}={info[name]}" for name in _OF_THE_SAMPLES)]
    lines += [*_ANY_PATIENT, "[ChannelMap]", *sections.get("channelmap", ())]
    mended = scratch / "mended.lay"
    # MNE reads it in this machine's own encoding.
    mended.write_text("\n".join(lines), "locale", errors="replace")
    raw = mne.io.read_raw_persyst(mended)
    raw.filenames = [samples]
    if _first_gap(sections, raw) is not None:
        say("The recording has gaps ([SampleTimes]). Its times and its duration count only the samples.")
    return raw


def markers(path: Path, raw: Any, scratch: Path, say: Say) -> list[Marker]:
    sections = _sections(path)
    found = [_marker(line) for line in sections.get("comments", ())]
    gap = _first_gap(sections, raw)
    if gap is not None and any(onset + length > gap for onset, length, _ in found):
        raise Unreadable(
            f"The recording has a gap after {number(gap)} s ([SampleTimes]), so its later comments' times "
            "may not be those of its samples. Export it without gaps, or list its seizures in a table."
        )
    return found


def _samples(path: Path, info: dict[str, str], say: Say) -> Path:
    if info.get("filetype", "interleaved").lower() != "interleaved" or int(info.get("headerlength") or 0):
        raise Unreadable(
            "This Persyst layout describes another format's file, by its FileType or HeaderLength. Give that "
            "file without the .lay, or export it as EDF+."
        )
    try:
        return samples_file(path, info.get("file", ""), ".dat", say)
    except Unreadable as error:
        raise Unreadable(f"A Persyst .lay is not read alone. {error}") from None


def _marker(line: str) -> Marker:
    try:
        onset, length, _, _, text = line.split(",", 4)
        return float(onset), float(length), text
    except ValueError:
        raise Unreadable(
            f"The comment {quoted(line)} is not onset,duration,state,type,text. Mend or remove it."
        ) from None


def _first_gap(sections: Sections, raw: Any) -> float | None:
    """The seconds of samples before the clock first jumps. An excerpt keeps the whole recording's times."""
    rate = float(raw.info["sfreq"])
    times = sorted((float(at), float(clock)) for at, clock in _fields(sections, "sampletimes").items())
    for (before, then), (sample, now) in pairwise(times):
        # The clock may start again at midnight.
        jump = (now - then - (sample - before) / rate) % A_DAY
        if sample < raw.n_times and min(jump, A_DAY - jump) > _SHORTEST_GAP:
            return sample / rate
    return None


def _sections(path: Path) -> Sections:
    sections: Sections = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, lines_in(path))):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].lower(), [])
        else:
            lines.append(line)
    return sections


def _fields(sections: Sections, section: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in sections.get(section, ()))
    return {name.strip().lower(): value.strip() for name, _, value in pairs}
