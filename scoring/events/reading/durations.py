"""Which recordings a reference has, and how long each lasts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scoring.core.arrays import Bools, Ints
from scoring.core.problems import (
    NAMED_IN_A_NOTICE,
    Problem,
    Refused,
    Unreadable,
    counted,
    listed,
    number,
    quoted,
    shortened,
)
from scoring.core.ticks import LONGEST_RECORDING, SECOND
from scoring.events.model.timeline import Events, join, to_ticks
from scoring.events.reading.formats import bids, edf, siena
from scoring.events.reading.formats.recording_list import FORMAT as LIST_FORMAT
from scoring.events.reading.gathering import Intake, Mention, ReadFile, RecordingFile
from scoring.events.reading.leftover_files import account_for_files, read_postponed
from scoring.events.reading.recording_files import add_recording, as_described, one_a_recording
from scoring.events.reading.recording_names import folder_name
from scoring.events.reading.row_rules import Rows, checked_rows
from scoring.events.reading.second_files import with_second_files_joined
from scoring.files.options import BACKGROUND, Listed

_HOW_TO_GIVE_DURATIONS = (
    "Add a column 'recording duration', in seconds. Also read are bckg rows up to its end, a "
    "'# duration = … secs' line, a BIDS sidecar, and a recording list or the EDFs with --recordings."
)
# Clocks in annotation files are a few seconds off from the EDF's, which is not worth a notice.
_NOTABLE_SECONDS = 10


class _Coverage(NamedTuple):
    """How far each mention's rows reach, in the files whose rows may describe the background too."""

    last_stop: Ints
    has_gaps: Bools
    # Seizures and background, from 0 to the last stop.
    is_complete: Bools
    # For want of better, the last stop may serve as the duration.
    may_end: Bools


def with_durations(intake: Intake) -> tuple[Rows, Ints, Bools]:
    """All rows, each mention's duration, and whether that is only its last stop.

    A duration is the first of: what the annotations declare, the end of rows that describe the whole
    recording, the recording list's, the EDF's, an inherited sidecar's, and the last stop in a file that has
    background rows.
    """
    siena.match_slips(
        intake,
        [
            *(each.name for each in intake.options.recordings),
            *(each.recording for each in intake.recording_files),
        ],
    )
    read_postponed(intake)
    rows = with_second_files_joined(intake, checked_rows(intake))
    _add_sidecars(intake)
    last_stop, has_gaps, is_complete, may_end = _coverage(intake, rows)
    open_ended = [
        each for each, complete in zip(intake.mentions, is_complete.tolist(), strict=True) if not complete
    ]
    if listing := _listing(intake):
        _take_listed(intake, listing, open_ended)
    if intake.recording_files:
        _take_edfs(intake, open_ended)
        rows += checked_rows(intake)
    if listing:
        _add_listed(intake, listing)
    account_for_files(intake)
    if not intake.mentions:
        raise Refused(
            [Problem("The reference is empty. List every recording with its duration.", intake.name)]
        )
    if empty := [source.name for source in intake.sources if not source.format]:
        intake.notice(f"Nothing is written in {listed(empty)}. Check that no annotations were lost.")
    _check_folders(intake)
    inferred = np.zeros(len(intake.mentions), dtype=np.bool_)
    ends = np.where(may_end, last_stop / SECOND, 0).tolist()
    for at, mention in enumerate(intake.mentions):
        if mention.duration is None and intake.inherited:
            mention.duration = bids.inherited_duration(mention.name, intake)
        if mention.duration is None and at < len(ends) and ends[at]:
            mention.duration, inferred[at] = ends[at], True
    _share_among_annotators(intake, inferred)
    _check_durations(intake)
    has_background = np.bincount(rows.mention[~rows.is_seizure], minlength=len(inferred)) > 0
    if len(doubtful := np.flatnonzero((inferred & ~has_background)[: len(may_end)] & has_gaps)):
        intake.notice(
            f"No background rows in {counted(len(doubtful), 'recording')} (first "
            f"{intake.mentions[doubtful[0]].name}), so the last seizure's stop is taken as the duration."
        )
    return rows, to_ticks([mention.duration or 0 for mention in intake.mentions]), inferred


def _check_folders(intake: Intake) -> None:
    """Refuse a name that stands for two recordings, such as `p1/run1.edf` and `p2/run1.edf`."""
    for mention in intake.mentions:
        if len(mention.folders) > 1:
            message = (
                f"{quoted(mention.name)} is named under the folders {listed(mention.folders)}, which are "
                "no part of a name. Give each recording a name of its own."
            )
            intake.add_problem(intake.about(mention, message))


def _add_sidecars(intake: Intake) -> None:
    """Take missing durations from sidecars. A sidecar with no events file is a seizure-free recording."""
    unused = dict(intake.sidecars)
    for mention in intake.mentions if unused else ():
        if sidecar := intake.sidecars.get(mention.name.casefold()):
            unused.pop(mention.name.casefold(), None)
            if mention.duration is None:
                mention.duration = sidecar.duration
    for sidecar in unused.values():
        intake.add_mention(sidecar)


def _coverage(intake: Intake, rows: Rows) -> _Coverage:
    count = len(intake.mentions)
    source = np.array([each.source for each in intake.mentions], dtype=np.int64)
    spans = np.array([each.spans for each in intake.sources], dtype=np.bool_)[source]
    rows = rows[spans[rows.mention]]
    last_stop = np.zeros(count, dtype=np.int64)
    np.maximum.at(last_stop, rows.mention, rows.stop)
    with_background = np.isin(source, source[rows.mention[rows.meaning == BACKGROUND]])
    has_other = np.bincount(rows.mention[~rows.is_seizure], minlength=count) > 0
    events = Events(
        rows.mention.astype(np.int64), np.maximum(rows.start, 0), np.clip(rows.stop, 0, LONGEST_RECORDING)
    )
    events = events[np.lexsort((events.stop, events.axis_start))]
    joined = join(events)[0]
    covered = joined.per_recording(count, joined.length) >= np.minimum(last_stop, LONGEST_RECORDING)
    # Seizures that merely overlap are a list of seizures, which would end each recording with its last.
    distinct = events[
        np.append(True, (np.diff(events.axis_start) != 0) | (np.diff(events.stop) != 0))[: len(events)]
    ]
    tiled = covered & (has_other | (distinct.per_recording(count, distinct.length) <= last_stop))
    if intake.quirks.overlaps_count_as_coverage:
        tiled = np.bincount(rows.mention, rows.stop - rows.start, minlength=count) >= last_stop
    has_rows = last_stop > 0
    is_complete = has_rows & covered & (with_background | has_other)
    return _Coverage(last_stop, ~covered, is_complete, has_rows & (with_background | tiled))


def _listing(intake: Intake) -> Sequence[Listed]:
    if not intake.options.recordings or intake.quirks.listed_names_never_gain_raw:
        return intake.options.recordings
    described = {each.name.casefold() for each in intake.mentions}
    described -= {each.name.casefold() for each in intake.options.recordings}
    return [each._replace(name=as_described(each.name, described)) for each in intake.options.recordings]


def _take_listed(intake: Intake, listing: Sequence[Listed], open_ended: list[Mention]) -> None:
    seconds = {each.name.casefold(): each.seconds for each in listing}
    _notice_other_durations(intake, seconds, "the recording list")
    for mention in open_ended:
        if mention.duration is None:
            mention.duration = seconds.get(mention.name.casefold())


def _add_listed(intake: Intake, listing: Sequence[Listed]) -> None:
    described = {each.name.casefold() for each in intake.mentions}
    if others := [each for each in listing if each.name.casefold() not in described]:
        source = intake.add_source(ReadFile("the recording list", LIST_FORMAT))
        for each in others:
            intake.add_mention(Mention(each.name, source, None, each.seconds))
            if unread := intake.unread.get(each.name.casefold()):
                intake.add_problem(unread)
        intake.notice(
            f"The annotations say nothing of {counted(len(others), 'listed recording')} (first "
            f"{others[0].name}), taken to be without seizures."
        )


def _take_edfs(intake: Intake, open_ended: list[Mention]) -> None:
    """Take missing durations from the EDFs. If any are missing, every EDF also counts as a recording."""
    lacking = [each for each in open_ended if each.duration is None]
    described = {each.name.casefold() for each in intake.mentions}
    only_edfs, are_needed = not intake.has_annotations, bool(lacking or not intake.mentions)
    files: dict[str, RecordingFile] = {}
    seconds, left_out = {}, []
    unknown = {each.name.casefold() for each in lacking}
    for file in one_a_recording(intake):
        intake.check_clock()
        name = file.recording.casefold()
        # BIDS needs no events file for a recording without events.
        is_recording = are_needed or file.file.lower().rpartition("_")[2].startswith(("eeg.", "ieeg."))
        try:
            if (twin := files.setdefault(name, file)) is not file:
                if are_needed and (
                    folder_name(twin.file) != folder_name(file.file) or twin.duration() != file.duration()
                ):
                    raise Unreadable(
                        f"{shortened(twin.file)} has the same name. Give each recording its own."
                    )
            elif name in described:
                # Other formats are slow to open, and are not opened only to compare.
                if file.format == edf.FORMAT or name in unknown:
                    seconds[name] = file.duration()
            elif is_recording and name in intake.unread:
                intake.add_problem(intake.unread[name])
            elif not add_recording(file, intake, only_with_seizures=not is_recording):
                left_out.append(file.recording)
        except Unreadable as error:
            if are_needed:
                intake.add_unreadable(error, file.file)
            elif name not in described:
                left_out.append(file.recording)
    _notice_other_durations(intake, seconds, "its EDF")
    for mention in lacking:
        mention.duration = seconds.get(mention.name.casefold())
    if left_out:
        intake.notice(
            f"Left out {counted(len(left_out), 'EDF')} that the annotations do not describe: "
            f"{listed(left_out)}."
        )
    if only_edfs and intake.passed_over and not len(intake.columns.line):
        message = (
            f"The EDFs hold no annotations, and the format of {listed(intake.passed_over)} is not "
            "recognised. List the seizures in a table of recording, start and stop, or remove those files."
        )
        intake.add_problem(Problem(message, intake.name))


def _notice_other_durations(intake: Intake, seconds: Mapping[str, float | None], where: str) -> None:
    differing = {
        mention.name: (mention.duration, other)
        for mention in intake.mentions
        if mention.duration
        and (other := seconds.get(mention.name.casefold()))
        and abs(mention.duration - other) > _NOTABLE_SECONDS
    }
    if not differing:
        return
    (name, (own, other)), *rest = differing.items()
    also = [f"{name} ({number(own)} s and {number(other)} s)" for name, (own, other) in rest]
    intake.notice(
        f"{name} lasts {number(own)} s by its annotations, which is kept, but {number(other)} s by {where}. "
        + (f"These differ too: {listed(also, NAMED_IN_A_NOTICE, show=str)}." if also else "Check it.")
    )


def _share_among_annotators(intake: Intake, inferred: Bools) -> None:
    """Give each recording one duration, whichever annotator's rows declare it."""
    annotated = {each.name.casefold() for each in intake.mentions if each.annotator}
    accounts: dict[str, list[int]] = {}
    for at, mention in enumerate(intake.mentions if annotated else ()):
        if mention.name.casefold() in annotated:
            accounts.setdefault(mention.name.casefold(), []).append(at)
    for positions in accounts.values():
        known = {at: seconds for at in positions if (seconds := intake.mentions[at].duration) is not None}
        declared = [seconds for at, seconds in known.items() if not inferred[at]]
        if declared and max(declared) - min(declared) > 1 / SECOND:
            mention = intake.mentions[positions[-1]]
            message = (
                f"{quoted(mention.name)} lasts {number(min(declared))} s for one annotator and "
                f"{number(max(declared))} s for another. Give it one duration."
            )
            intake.add_problem(intake.about(mention, message))
        for at in positions:
            intake.mentions[at].duration = max(declared or known.values(), default=None)
            inferred[at] = not declared


def _check_durations(intake: Intake) -> None:
    for mention in intake.mentions:
        if mention.duration is not None:
            fault = intake.limits.duration_fault(mention.name, mention.duration)
        elif unread := intake.unread_recordings.get(mention.name.casefold()):
            fault = f"The recording {quoted(mention.name)} has no duration. {unread}"
        elif intake.recording_files or intake.options.recordings:
            fault = (
                f"The recording {quoted(mention.name)} has no duration: no EDF or listed recording of "
                "that name gives one."
            )
        else:
            fault = f"The recording {quoted(mention.name)} has no duration. {_HOW_TO_GIVE_DURATIONS}"
        if fault:
            intake.add_problem(intake.about(mention, fault))
    intake.refuse_problems()
