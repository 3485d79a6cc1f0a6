"""The rules for rows that hold on both sides, whatever format they came in."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields

import numpy as np

from scoring.detections import MOST_CHANNELS
from scoring.formats.collection import account_for_files
from scoring.formats.intake import Columns, Intake
from scoring.formats.limits import WRONG_UNIT
from scoring.problems import Problem, counted, number, quoted
from scoring.timeline import SECOND, Bools, Floats, Ints, to_ticks


@dataclass(frozen=True, eq=False)
class Rows:
    """Times are ticks, and `channels` is 0 where a row gives no count."""

    mention: Ints
    line: Ints
    start: Ints
    stop: Ints
    confidence: Floats
    channels: Ints
    is_seizure: Bools

    def __getitem__(self, which: Ints | Bools) -> "Rows":
        if which.dtype == np.bool_ and which.all():
            return self
        return Rows(*(getattr(self, column.name)[which] for column in fields(self)))


def checked_rows(intake: Intake) -> Rows:
    """Refuse the input if anything was wrong so far. Otherwise give the rows that count."""
    account_for_files(intake)
    columns, intake.columns = intake.columns, Columns()
    mention, line = np.asarray(columns.mention), np.asarray(columns.line)
    start, stop, channels = np.asarray(columns.start), np.asarray(columns.stop), np.asarray(columns.channels)
    is_seizure, is_term = np.asarray(columns.is_seizure) > 0, np.asarray(columns.is_term) > 0
    confidence = np.asarray(columns.confidence)
    del columns

    def refuse(wrong: Bools, message: Callable[[int], str]) -> None:
        intake.add_problems(
            np.flatnonzero(wrong), lambda row: problem_at(intake, mention[row], line[row], message(row))
        )

    # SeizeIT2 has impedance checks of negative length, so background is held to this only where it counts.
    spans = np.array([intake.sources[each.source].spans for each in intake.mentions], dtype=np.bool_)
    first, last = to_ticks(start), to_ticks(stop)
    backwards = (last < first) & (is_seizure | spans[mention])
    refuse(
        backwards,
        lambda row: (
            f"The stop, {number(stop[row])}, is before the start, {number(start[row])}. Is that "
            "column a duration? Give the stop time, or put the heading 'duration' above a positive length."
        ),
    )
    longest = intake.limits.recording_seconds
    refuse(
        ((start > longest) | (stop < -longest)) & is_seizure & ~backwards,
        lambda row: (
            f"The event at {number(start[row])} lies outside any recording, the limit being "
            f"{counted(intake.limits.recording_days, 'day')}. {WRONG_UNIT}"
        ),
    )
    refuse(
        is_seizure & ((channels < 1) | (channels > MOST_CHANNELS) | (channels > np.floor(channels))),
        lambda row: (
            f"The channel count {number(channels[row])} is not a whole number from 1 to "
            f"{MOST_CHANNELS}. Give the number of channels used, or leave it out."
        ),
    )
    intake.refuse_problems()
    given = np.where(is_seizure & (channels > 0), channels, 0).astype(np.int64)
    rows = Rows(mention, line, first, last, confidence, given, is_seizure)
    # Where a recording has TERM rows, its single channels' rows are only detail.
    has_term = np.bincount(mention[is_term], minlength=len(intake.mentions)) > 0
    counts = is_term | ~has_term[mention]
    notice_rows(intake, rows[is_seizure & ~counts], "Left out {} on single channels, as there are TERM rows")
    return rows[counts]


def problem_at(intake: Intake, mention: int, line: int, message: str) -> Problem:
    return Problem(message, intake.sources[intake.mentions[mention].source].name, int(line) or None)


def seizure_rows(intake: Intake, rows: Rows) -> Rows:
    empty = np.flatnonzero(rows.is_seizure & (rows.start == rows.stop))
    notice_rows(intake, rows[empty], "Dropped {} of zero length")
    return rows[rows.is_seizure & (rows.start < rows.stop)]


def notice_rows(intake: Intake, rows: Rows, what: str) -> None:
    if len(rows.line):
        first = intake.mentions[rows.mention[0]].name
        where = f", line {rows.line[0]}" if rows.line[0] else ""
        intake.notice(f"{what.format(counted(len(rows.line), 'row'))} (first in {first}{where}).")


def one_account_each(
    intake: Intake, rows: Rows, content: Callable[[int, Rows], Hashable]
) -> tuple[list[int], Ints, Rows]:
    """Where several files describe a recording, keep one if their `content` agrees, and refuse if not.

    Gives the mentions kept, each remaining row's position among those, and the remaining rows.
    """
    first: dict[str, int] = {}
    original = [first.setdefault(each.name.casefold(), at) for at, each in enumerate(intake.mentions)]
    repeats = [at for at, earlier in enumerate(original) if earlier != at]
    if not repeats:
        return original, rows.mention.astype(np.int64), rows
    order = np.argsort(rows.mention, kind="stable")
    bounds = np.searchsorted(rows.mention[order], np.arange(len(original) + 1))
    contents = {
        at: content(at, rows[order[bounds[at] : bounds[at + 1]]])
        for at in {*repeats, *(original[at] for at in repeats)}
    }
    for at in repeats:
        if contents[at] != contents[original[at]]:
            mention, other = intake.mentions[at], intake.sources[intake.mentions[original[at]].source]
            message = (
                f"This file and {other.name} disagree about the recording {quoted(mention.name)}. Keep each "
                "recording in one file."
            )
            intake.add_problem(intake.about(mention, message))
    intake.refuse_problems()
    intake.notice(
        f"Joined {counted(len(repeats), 'duplicate')} of a recording in another file "
        f"(first {intake.mentions[repeats[0]].name})."
    )
    kept = list(first.values())
    rows = rows[np.isin(rows.mention, kept)]
    return kept, np.searchsorted(kept, rows.mention), rows


def outside_message(what: str, name: str, start: int, stop: int, duration: int | None) -> str:
    lasting = f", which lasts {number(duration / SECOND)} s" if duration else ""
    return (
        f"The {what} from {number(start / SECOND)} to {number(stop / SECOND)} lies wholly outside "
        f"{quoted(name)}{lasting}. {WRONG_UNIT}"
    )
