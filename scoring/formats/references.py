"""Make a reference of what was read: every recording needs a duration, and seizures must lie inside."""

from dataclasses import replace

import numpy as np

from scoring.annotations import Recordings, Reference, build_reference
from scoring.formats.intake import Intake, Mention
from scoring.formats.names import patient_of
from scoring.formats.row_rules import (
    Rows,
    checked_rows,
    notice_rows,
    one_account_each,
    outside_message,
    problem_at,
    seizure_rows,
)
from scoring.problems import Problem, Refused, counted, listed, quoted
from scoring.timeline import SECOND, Events, Ints, in_order, join, to_ticks

_HOW_TO_GIVE_DURATIONS = (
    "A reference needs one: add bckg rows up to the recording's end, a 'recording duration' column, a "
    "'# duration = … secs' line, or a BIDS sidecar."
)


def finish_reference(intake: Intake) -> Reference:
    rows = checked_rows(intake)
    _add_sidecars(intake)
    if not intake.mentions:
        raise Refused(
            [Problem("The reference is empty. List every recording with its duration.", intake.name)]
        )
    if empty := [source.name for source in intake.sources if not source.format]:
        intake.notice(f"Nothing is written in {listed(empty)}. Check that no annotations were lost.")
    _check_folders(intake)
    duration = _durations(intake, rows)
    rows = _inside(intake, seizure_rows(intake, rows), duration)

    def content(mention: int, own: Rows) -> tuple[int, str, bytes]:
        events = Events(np.zeros_like(own.start), own.start, own.stop)
        joined = join(events[in_order(events)])[0]
        edges = joined.start.tobytes() + joined.stop.tobytes()
        return int(duration[mention]), _patient(intake.mentions[mention]).casefold(), edges

    kept, recording, rows = one_account_each(intake, rows, content)
    events = Events(recording, rows.start, rows.stop)
    order = in_order(events)
    repeated = events.axis_start[order][1:] < np.maximum.accumulate(events.axis_stop[order])[:-1]
    notice_rows(intake, rows[order[1:][repeated]], "Joined {} repeating or overlapping another")
    mentions = [intake.mentions[at] for at in kept]
    recordings = Recordings(
        tuple(each.name for each in mentions), tuple(map(_patient, mentions)), duration[kept]
    )
    return build_reference(recordings, events, format=intake.format, notices=intake.notices)


def _patient(mention: Mention) -> str:
    return mention.patient or patient_of(mention.name)


def _check_folders(intake: Intake) -> None:
    """`p1/run1.edf` and `p2/run1.edf` are two recordings, which one name would make one."""
    for mention in intake.mentions:
        if len(mention.folders) > 1:
            message = (
                f"{quoted(mention.name)} is named under the folders {listed(mention.folders)}, which are "
                "no part of a name. Give each recording a name of its own."
            )
            intake.add_problem(intake.about(mention, message))


def _add_sidecars(intake: Intake) -> None:
    """A sidecar gives the duration that an events file lacks, and without one is a seizure-free recording."""
    unused = dict(intake.sidecars)
    for mention in intake.mentions if unused else ():
        if sidecar := intake.sidecars.get(mention.name.casefold()):
            unused.pop(mention.name.casefold(), None)
            if mention.duration is None:
                mention.duration = sidecar.duration
    for sidecar in unused.values():
        intake.add_mention(sidecar)


def _durations(intake: Intake, rows: Rows) -> Ints:
    """For each mention: what is declared, or else the last stop of rows that describe the whole recording."""
    count = len(intake.mentions)
    last_stop = np.zeros(count, dtype=np.int64)
    np.maximum.at(last_stop, rows.mention, rows.stop)
    covered = np.bincount(rows.mention, rows.stop - rows.start, minlength=count) >= last_stop
    has_background = np.bincount(rows.mention[~rows.is_seizure], minlength=count) > 0
    with_background = {intake.mentions[at].source for at in np.flatnonzero(has_background).tolist()}
    seconds, doubtful = [], []
    for at, (mention, last) in enumerate(zip(intake.mentions, last_stop.tolist(), strict=True)):
        duration = mention.duration
        # A list of seizures alone would end each recording with its last seizure.
        is_whole = last > 0 and (mention.source in with_background or covered[at])
        if duration is None and intake.sources[mention.source].spans and is_whole:
            duration = last / SECOND
            if not (has_background[at] or covered[at]):
                doubtful.append(mention.name)
        if duration is None:
            intake.add_problem(
                intake.about(
                    mention, f"The recording {quoted(mention.name)} has no duration. {_HOW_TO_GIVE_DURATIONS}"
                )
            )
        elif fault := intake.limits.duration_fault(mention.name, duration):
            intake.add_problem(intake.about(mention, fault))
        seconds.append(duration or 0)
    intake.refuse_problems()
    if doubtful:
        intake.notice(
            f"No background rows in {counted(len(doubtful), 'recording')} (first {doubtful[0]}), so the last "
            "seizure's stop is taken as the duration."
        )
    return to_ticks(seconds)


def _inside(intake: Intake, rows: Rows, duration: Ints) -> Rows:
    end = duration[rows.mention]

    def outside(row: int) -> Problem:
        message = outside_message(
            "seizure", intake.mentions[rows.mention[row]].name, rows.start[row], rows.stop[row], end[row]
        )
        return problem_at(intake, rows.mention[row], rows.line[row], message)

    intake.add_problems(np.flatnonzero((rows.stop <= 0) | (rows.start >= end)), outside)
    intake.refuse_problems()
    clipped = np.flatnonzero((rows.start < 0) | (rows.stop > end))
    notice_rows(intake, rows[clipped], "Clipped {} starting before 0 or running past the recording's end")
    return replace(rows, start=np.maximum(rows.start, 0), stop=np.minimum(rows.stop, end))
