"""Siena's `Seizures-list-PNnn.txt`, which was typed by hand. Its times are of the day.

    Seizure n 1
    File name: PN00-1.edf
    Registration start time: 19.39.33
    Registration end time: 20.22.58
    Seizure start time: 19.58.36
    Seizure end time: 19.59.46

A file name holds until the next one, and a file's registration times may be given only once. Where a
list and the EDF beside it disagree, the EDF counts.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from scoring.core.problems import NAMED_IN_A_NOTICE, Unreadable, listed, number, quoted
from scoring.events.reading.gathering import Intake, Mention, ReadFile, RecordingFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.files.names import base_name
from scoring.files.text.cells import A_DAY, clock_text, time_of_day
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import Field, field_of, rows_of

FORMAT = "Siena list"
_REGISTRATION = ("registrationstarttime", "registrationendtime")
_STARTS, _ENDS = ("seizurestarttime", "starttime"), ("seizureendtime", "endtime")
_HEADING = re.compile(r"\W*seizure\s*(?:n\W*|no\W*)?\d", re.IGNORECASE)
# Spaces stray anywhere, even between the digits of an hour.
_TIME = re.compile(r"(?<!\d)\d ?\d? ?[.:] ?\d ?\d ?[.:] ?\d ?\d(?!\d)")
_PATIENT = re.compile(r"seizures?.list.(\w+)", re.IGNORECASE)
_MOST_FILES_A_PATIENT = 50
# Many EDFs run on for 20 s after the listed end.
_LARGEST_OVERRUN = 60


@dataclass
class _File:
    name: str
    line: int
    mention: int = 0
    registration: dict[str, float] = field(default_factory=dict)
    # Line, whether it is a start, and the time of day.
    edges: list[tuple[int, bool, float]] = field(default_factory=list)


def recognise(head: Head, table: Layout | None) -> Read | None:
    names = (field_of(line).name for line in head.lines if ":" in line.text)
    return _read if table is None and _REGISTRATION[0] in names else None


def _read(text: Text, intake: Intake) -> None:
    source = intake.add_source(ReadFile(text.name, FORMAT))
    files: dict[str, _File] = {}
    current, awaiting = None, None
    for line in rows_of(text, intake):
        entry = field_of(line)
        if entry.name == "filename":
            name = _mended(recording_name(entry.value), text.name, intake)
            current = files.setdefault(name.casefold(), _File(name, line.number))
        elif entry.name in (*_REGISTRATION, *_STARTS, *_ENDS):
            if current is None:
                raise Unreadable("No 'File name:' comes before this time. Add one.", line.number)
            _take(current, entry, intake)
            awaiting = None if entry.name in _STARTS else awaiting
        elif _HEADING.match(line.text):
            if awaiting:
                break
            awaiting = line.number
        elif _TIME.search(line.text):
            intake.notice(f"Ignored line {line.number} of {text.name}, {quoted(line.text)}.")
    if awaiting:
        raise Unreadable("This seizure has no line 'Seizure start time'. Add it.", awaiting)
    for file in files.values():
        file.mention = intake.add_mention(Mention(file.name, source, file.line, None, _patient(file.name)))

    def finish(edfs: Mapping[str, RecordingFile]) -> None:
        changes: list[str] = []
        for file in files.values():
            with intake.faults_in(text.name, file.line):
                _add(file, edfs.get(intake.mentions[file.mention].name.casefold()), changes, intake)
        if changes:
            named = listed(changes, NAMED_IN_A_NOTICE, show=str)
            intake.notice(f"{base_name(text.name)} yields to the EDFs: {named}.")

    if intake.is_reference and not intake.quirks.siena_ignores_edfs:
        intake.awaiting_files.append((text.name, finish))
    else:
        finish({})


def _take(file: _File, entry: Field, intake: Intake) -> None:
    times = _TIME.findall(entry.value)
    if not times or (seconds := time_of_day(times[0].replace(" ", ""))) is None:
        raise Unreadable(f"{quoted(entry.value)} is no time of day. Write it like 19.58.36.", entry.line)
    if len(times) > 1:
        intake.notice(f"Line {entry.line} gives two times for {file.name}. The first, {times[0]}, is taken.")
    if entry.name not in _REGISTRATION:
        file.edges.append((entry.line, entry.name in _STARTS, seconds))
    elif file.registration.setdefault(entry.name, seconds) != seconds:
        raise Unreadable(f"An earlier line gives {quoted(file.name)} another registration time.", entry.line)


def _add(file: _File, edf: RecordingFile | None, changes: list[str], intake: Intake) -> None:
    zero, end = map(file.registration.get, _REGISTRATION)
    if zero is None:
        raise Unreadable(f"{quoted(file.name)} has no 'Registration start time', from which its times count.")
    if [is_start for _, is_start, _ in file.edges] != [True, False] * (len(file.edges) // 2):
        raise Unreadable(f"The seizure times of {quoted(file.name)} are not pairs of a start and an end.")
    duration = None if end is None else (end - zero) % A_DAY or None
    at = file.mention
    name = intake.mentions[at].name
    if edf and (length := _length(edf, intake)):
        if end is not None and (start := edf.start()) is not None and _fits_better(start, zero, end - length):
            changes.append(f"{name} starts at {clock_text(start)} (listed {clock_text(zero)})")
            zero = start
        if duration and length != duration:
            changes.append(f"{name} lasts {number(length)} s (listed {number(duration)} s)")
        duration = length
    intake.mentions[at].duration = duration
    for (line, _, first), (_, _, last) in zip(file.edges[::2], file.edges[1::2], strict=True):
        start, stop = (first - zero) % A_DAY, (last - zero) % A_DAY
        if stop < start or (duration and start >= duration):
            raise Unreadable(
                "The seizure ends before it starts, or starts outside the registration of "
                f"{quoted(file.name)}. Check its times of day.",
                line,
            )
        if duration and stop > duration:
            intake.notice(
                f"A seizure in {file.name} ends {number(stop - duration)} s after the recording does, which "
                f"looks like a typo (line {line}). It was clipped."
            )
        intake.columns.append(at, line, start, min(stop, duration or stop))


def _length(edf: RecordingFile, intake: Intake) -> float | None:
    try:
        return edf.duration()
    except Unreadable as error:
        intake.notice(f"The list's own times are kept for {edf.recording}. {base_name(edf.file)}: {error}")
        return None


def _fits_better(start: float, listed: float, needed: float) -> bool:
    """Whether the EDF's start is the one from which its length leads to the listed end."""
    own, other = (abs((each - needed + A_DAY / 2) % A_DAY - A_DAY / 2) for each in (start, listed))
    return own <= _LARGEST_OVERRUN and own < other


def _patient(name: str) -> str:
    return name.partition("-")[0] or name


def _mended(name: str, file: str, intake: Intake) -> str:
    """A recording's name with its patient spelt as in the list's own name: PN06's list has the letter O."""
    written, listed = _patient(name), _PATIENT.match(base_name(file))
    if not listed or written.upper() == listed[1].upper() or _loosely(written) != _loosely(listed[1]):
        return name
    intake.notice(f"Took {quoted(written)} in {base_name(file)} for a slip, and read {quoted(listed[1])}.")
    return listed[1] + name[len(written) :]


def _loosely(name: str) -> str:
    return name.casefold().replace("o", "0").rstrip("-")


def match_slips(intake: Intake, known: Iterable[str]) -> None:
    """Rename a recording that has no EDF, if just one unclaimed EDF is nearly called so: PN01 and PN01-1."""
    ours = [each for each in intake.mentions if intake.sources[each.source].format == FORMAT]
    if not ours:
        return
    names = {name.casefold(): name for name in known}
    claimed = {each.name.casefold() for each in intake.mentions}
    free: dict[str, list[str]] = {}
    for key, name in names.items():
        if key not in claimed:
            free.setdefault(_loosely(_patient(name)), []).append(name)
    for mention in ours:
        others = free.get(_loosely(_patient(mention.name)), [])
        if mention.name.casefold() in names or len(others) > _MOST_FILES_A_PATIENT:
            continue
        near = [name for name in others if _is_slip(mention.name, name)]
        if len(near) == 1:
            intake.notice(
                f"Took {quoted(mention.name)} for a slip, and read {quoted(near[0])} as its EDF is named."
            )
            mention.name, mention.patient = near[0], _patient(near[0])
            others.remove(near[0])


def _is_slip(written: str, name: str) -> bool:
    """Whether a written name is a slip for an EDF's: it has the same digits, or none after the patient."""
    ours, theirs = (re.sub(r"\W|_", "", _loosely(each)) for each in (written, name))
    return ours == theirs or _loosely(written) == _loosely(_patient(name))
