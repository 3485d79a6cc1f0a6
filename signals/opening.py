"""Open a recording: its format, the other files of its BIDS run, and what its `channels.tsv` says."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scoring.core.problems import Refused
from scoring.files.eeg.other_formats import format_of, why_not_read
from scoring.files.eeg.unfetched import UNFETCHED, is_unfetched
from signals.edf import open_edf
from signals.electrodes import Kind
from signals.files import JoinedFiles, Signal, SignalFile, refusal
from signals.other_formats import open_other

# In seconds. Annotations are often rounded to whole ones.
LENGTH_TOLERANCE = 1.0
# Devices start and stop a little apart, and lists are typed by hand.
LARGEST_OVERRUN = 60.0
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("", "N/A", "EEG"), ""),
    **dict.fromkeys(("SEEG", "ECOG", "DBS"), "depth"),
}


def open_recording(path: Path, others: Sequence[Path] = (), *, unit: str | None = None) -> SignalFile:
    """`others` hold its ECG, EMG or movement. `unit` is that of the voltages whose own cannot be right."""
    first = _open(path, unit)
    if not others:
        return first
    parts, signals, notices = [first], list(first.signals), list(first.notices)
    for other in others:
        try:
            part = _open(other, unit)
        except Refused as error:
            # It is no fault for a detector that reads only the EEG.
            notices.append(f"{error} Its signals are left out.")
            continue
        parts.append(part)
        notices += part.notices
        lengths = f"lasts {part.duration:g} s of the recording's {first.duration:g} s"
        fault = f"its file {lengths}" if first.duration - part.duration > LARGEST_OVERRUN else None
        if not fault and first.duration - part.duration > LENGTH_TOLERANCE:
            notices.append(f"{other}: The file {lengths}. Its signals then hold their last value.")
        signals += (replace(each, kind="other", fault=each.fault or fault) for each in part.signals)
    sources = tuple(source for part in parts for source in part.sources)
    return JoinedFiles(
        path, tuple(signals), first.duration, tuple(parts), notices=tuple(notices), sources=sources
    )


def _open(path: Path, unit: str | None) -> SignalFile:
    file: SignalFile
    if is_unfetched(path):
        raise refusal(path, UNFETCHED)
    if format := format_of(path):
        file = open_other(path, format)
    elif reason := why_not_read(path.name):
        raise refusal(path, reason)
    else:
        file = open_edf(path)
    table, listed = _channels_table(path)
    described = tuple(_described(each, listed.get(each.label, {}), unit) for each in file.signals)
    corrected = [new for old, new in zip(file.signals, described, strict=True) if old.unit != new.unit]
    notices = [
        f"{path}: The unit of {each.label} cannot be right, and is taken to be {each.unit}."
        for each in corrected[:1]
    ]
    if len(corrected) > 1:
        notices[0] += f" So is that of {len(corrected) - 1} more."
    sources = tuple(each.absolute() for each in (path, *file.sources, table) if each)
    return replace(file, signals=described, notices=(*file.notices, *notices), sources=sources)


def _described(signal: Signal, row: dict[str, str], unit: str | None) -> Signal:
    if "type" in row:
        signal = replace(signal, kind=_KINDS.get(row["type"].upper(), "other") or signal.kind)
    if not signal.has_wrong_unit:
        return signal
    said = (replace(signal, unit=each) for each in (unit, row.get("units")) if each)
    return next((each for each in said if each.microvolts and not each.has_wrong_unit), signal)


def _channels_table(path: Path) -> tuple[Path | None, dict[str, dict[str, str]]]:
    """The table, and its rows by name. BIDS lets runs share one, in their folder or above: the nearest."""
    stem = path.name.partition(".")[0]
    tables = [path.with_name(f"{each}_channels.tsv") for each in (stem, stem.rpartition("_")[0])]
    try:
        table = next((each for each in tables if each.is_file()), None) or _inherited_table(path, stem)
        lines = table.read_text("utf-8-sig", errors="replace").splitlines() if table else []
        rows = [
            {key.strip().lower(): value.strip() for key, value in row.items() if key and value}
            for row in csv.DictReader(lines, delimiter="\t")
        ]
    except (OSError, csv.Error) as error:
        raise refusal(path, f"Its channels.tsv cannot be read: {error}.") from None
    return table, {row["name"]: row for row in rows if "name" in row}


def _inherited_table(path: Path, stem: str) -> Path | None:
    entities = {*stem.split("_"), "channels"}
    # Its own folder, the session's, the subject's and the root.
    for folder in path.parents[:4] if stem.startswith("sub-") else ():
        if fitting := [each for each in folder.glob("*channels.tsv") if {*each.stem.split("_")} <= entities]:
            return max(fitting, key=lambda each: (len(each.name), each.name))
    return None
