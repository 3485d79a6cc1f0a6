"""The rules for rows that hold on both sides, whatever format they came in."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace

import numpy as np

from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.problems import Problem, Refused, counted, number, quoted
from scoring.core.ticks import LONGEST_RECORDING, SECOND
from scoring.core.upload_settings import MOST_CHANNELS
from scoring.events.model.timeline import Events, in_order, join, to_ticks
from scoring.events.reading.gathering import Columns, Intake
from scoring.files.limits import WRONG_UNIT
from scoring.files.options import BACKGROUND, OFFSET, ONSET, ONSET_OR_SEIZURE, SEIZURE, UNKNOWN


@dataclass(frozen=True, eq=False)
class Rows:
    """Checked rows by column. Times are ticks, and `channels` is 0 where a row gives no count.

    `type` is a number of the intake's `types`.
    """

    mention: Ints
    line: Ints
    start: Ints
    stop: Ints
    confidence: Floats
    channels: Ints
    meaning: Ints
    type: Ints

    @property
    def is_seizure(self) -> Bools:
        return np.asarray(self.meaning == SEIZURE)

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(*(np.append(getattr(self, each.name), getattr(more, each.name)) for each in fields(self)))

    def __getitem__(self, which: Ints | Bools) -> "Rows":
        if which.dtype == np.bool_ and which.all():
            return self
        return Rows(*(getattr(self, column.name)[which] for column in fields(self)))


def checked_rows(intake: Intake) -> Rows:
    """Refuse the input if anything was wrong so far. Otherwise take the rows that count out of the intake."""
    columns, intake.columns = intake.columns, Columns()
    mention, line = np.asarray(columns.mention), np.asarray(columns.line)
    start, stop, channels = np.asarray(columns.start), np.asarray(columns.stop), np.asarray(columns.channels)
    meaning, is_term = np.asarray(columns.meaning), np.asarray(columns.is_term) > 0
    is_seizure = meaning == SEIZURE
    confidence = np.asarray(columns.confidence)
    type = np.asarray(columns.type)
    del columns

    def refuse(wrong: Bools, message: Callable[[int], str]) -> None:
        intake.add_problems(
            np.flatnonzero(wrong), lambda row: problem_at(intake, mention[row], line[row], message(row))
        )

    # SeizeIT2 has impedance checks of negative length, so background is held to this only where it counts.
    spans = np.array([intake.sources[each.source].spans for each in intake.mentions], dtype=np.bool_)
    first, last = to_ticks(start), to_ticks(stop)
    backwards = (last < first) & (is_seizure | (spans[mention] & (meaning == BACKGROUND)))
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
    is_count = (meaning != BACKGROUND) & (channels > 0) & (channels <= MOST_CHANNELS)
    rows = Rows(
        mention,
        line,
        first,
        last,
        confidence,
        np.where(is_count, channels, 0).astype(np.int64),
        meaning,
        type,
    )
    _refuse_unknown_labels(intake, rows)
    rows, kept = _with_markers_paired(intake, rows)
    if refusal := intake.refusal():
        _note_names(intake, rows, refusal)
        raise refusal
    mention, is_term = rows.mention, is_term[kept]
    # Where a recording has TERM rows, its single channels' rows are only detail.
    has_term = np.bincount(mention[is_term], minlength=len(intake.mentions)) > 0
    counts = is_term | ~has_term[mention]
    detail = rows[rows.is_seizure & ~counts]
    notice_rows(intake, detail, "Left out {} on single channels, as there are TERM rows")
    return _with_types_from(detail, rows[counts], intake)


def _with_types_from(left_out: Rows, rows: Rows, intake: Intake) -> Rows:
    """The rows, where those that say only `seiz` take the type that the rows left out give that time."""
    left_out = left_out[intake.types.are_specific(left_out.type)]
    if not len(left_out.line):
        return rows
    plain = np.flatnonzero(rows.is_seizure & ~intake.types.are_specific(rows.type))
    own = _events(rows[plain])
    seizures = join(own[in_order(own)])[0]
    found = intake.types.of_longest(seizures, _events(left_out), left_out.type)
    found = found[np.searchsorted(seizures.axis_start, own.axis_start, side="right") - 1]
    type = rows.type.copy()
    type[plain[found > 0]] = found[found > 0]
    return replace(rows, type=type)


def _events(rows: Rows) -> Events:
    start, stop = (np.clip(edge, 0, LONGEST_RECORDING) for edge in (rows.start, rows.stop))
    return Events(rows.mention.astype(np.int64), start, stop)


def _refuse_unknown_labels(intake: Intake, rows: Rows) -> None:
    unknown = np.flatnonzero(rows.meaning >= UNKNOWN)
    labels = list(intake.unknown_labels.values())
    which, first, counts = np.unique(rows.meaning[unknown] - UNKNOWN, return_index=True, return_counts=True)

    def describe(at: int) -> Problem:
        _, label, column = labels[which[at]]
        row, place = unknown[first[at]], f" in the column {quoted(column)}" if column else ""
        message = (
            f"The label {quoted(label)}{place} is not known ({counted(int(counts[at]), 'row')}). "
            f"Write seiz or bckg, or map it with --label {quoted(f'{label}=seizure')} or =background."
        )
        if at == commonest[0]:
            message += (
                " --label '*=background' maps every other label. In the browser, use Labels under “How to "
                "read the file”."
            )
            message += " If every row is a seizure, remove the column." if column else ""
        return problem_at(intake, rows.mention[row], rows.line[row], message)

    commonest = np.argsort(-counts[which < len(labels)], kind="stable")
    intake.add_problems(commonest, describe)


def _with_markers_paired(intake: Intake, rows: Rows) -> tuple[Rows, Bools]:
    """The rows with each onset made a seizure up to the next offset, and which of the rows remain."""
    kept = np.ones(len(rows.line), dtype=np.bool_)
    if not np.isin(rows.meaning, (ONSET, OFFSET, ONSET_OR_SEIZURE)).any():
        return rows, kept
    meaning, stop = rows.meaning.copy(), rows.stop.copy()
    has_offset = np.isin(rows.mention, rows.mention[meaning == OFFSET])
    either = meaning == ONSET_OR_SEIZURE
    meaning[either] = np.where((stop > rows.start) & ~has_offset, SEIZURE, ONSET)[either]
    markers = np.flatnonzero((meaning == ONSET) | (meaning == OFFSET))
    # Each channel may have its own markers. At one moment, a seizure ends before the next begins.
    markers = markers[np.lexsort((meaning[markers] == ONSET, rows.start[markers], rows.mention[markers]))]
    same = [np.diff(column[markers]) == 0 for column in (rows.mention, rows.start, meaning)]
    repeated = np.append(False, np.logical_and.reduce(same))[: len(markers)]
    kept[markers[repeated]], markers = False, markers[~repeated]
    before, after = markers[:-1], markers[1:]
    pairs = (
        (meaning[before] == ONSET)
        & (meaning[after] == OFFSET)
        & (rows.mention[before] == rows.mention[after])
    )

    def unpaired(row: int) -> Problem:
        this, other = (
            ("onset", "no offset after it") if meaning[row] == ONSET else ("offset", "no onset before it")
        )
        message = (
            f"The {this} marker at {number(rows.start[row] / SECOND)} s is unpaired: it has {other}. Add the "
            "missing marker, or name its label with --label NAME=onset or NAME=offset."
        )
        return problem_at(intake, rows.mention[row], rows.line[row], message)

    intake.add_problems(np.setdiff1d(markers, [before[pairs], after[pairs]]), unpaired)
    meaning[before[pairs]], stop[before[pairs]], kept[after[pairs]] = SEIZURE, rows.start[after[pairs]], False
    return replace(rows, meaning=meaning, stop=stop)[kept], kept


def _note_names(intake: Intake, rows: Rows, refusal: Refused) -> None:
    for mention, row in zip(
        *(each.tolist() for each in np.unique(rows.mention, return_index=True)), strict=True
    ):
        named = intake.mentions[mention]
        name = intake.bnames.get(named.name, named.name)
        refusal.named.setdefault(name, (intake.sources[named.source].name, int(rows.line[row]) or None))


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
    if len({each.name.casefold() for each in intake.mentions}) == len(intake.mentions):
        return list(range(len(intake.mentions))), rows.mention.astype(np.int64), rows
    first: dict[tuple[str, str], int] = {}
    keys = ((each.name.casefold(), each.annotator.casefold()) for each in intake.mentions)
    original = [first.setdefault(key, at) for at, key in enumerate(keys)]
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
    is_kept = np.isin(rows.mention, kept)
    repeated = rows[~is_kept & (rows.type > 0)]
    repeated = replace(repeated, mention=np.array(original)[repeated.mention])
    rows = _with_types_from(repeated, rows[is_kept], intake)
    return kept, np.searchsorted(kept, rows.mention), rows


def outside_message(what: str, name: str, start: int, stop: int, duration: int | None) -> str:
    lasting = f", which lasts {number(duration / SECOND)} s" if duration else ""
    return (
        f"The {what} from {number(start / SECOND)} to {number(stop / SECOND)} lies wholly outside "
        f"{quoted(name)}{lasting}. {WRONG_UNIT}"
    )
