"""Check a hypothesis against the recordings it is meant for. No label is involved."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.nearest_name import nearest
from scoring.core.problems import LISTED_PROBLEMS, Problem, Refused, counted, quoted
from scoring.core.report import Receipt
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.core.ticks import LONGEST_RECORDING
from scoring.core.upload_settings import setting_problems
from scoring.events.checking.likely_slips import all_below, other_length, own_patient_notices, slip_notices
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.detections import ASSUMED_CHANNELS, channel_notices, default_threshold_notice, place
from scoring.events.model.raw_names import spellings
from scoring.events.reading.row_rules import outside_message
from scoring.files.names import base_name

NONE_MATCHES = "No recording matches, so this is probably another split's or challenge's file."
_NEIGHBOURS = 10
_NAMED_OF_MANY = 4
_DIGIT = re.compile(r"\d")
_LEADING_ZEROS = re.compile(r"0(?<!\d0)0*(?=\d)")


def check(
    hypothesis: Hypothesis,
    splits: Mapping[str, Recordings],
    rules: Rules = DEFAULT_RULES,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    removed: Collection[str] = (),
) -> Receipt:
    """Refuse the hypothesis, or say how it was understood. Without splits it is checked alone.

    `removed` names the recordings that earlier versions of the reference had.
    """
    names = hypothesis.names
    parts = splits or {"": Recordings(names, names, np.full(len(names), LONGEST_RECORDING))}
    refuse_faults(hypothesis, list(parts.values()), channels=channels, threshold=threshold, removed=removed)
    if threshold is None and (threshold := hypothesis.default_threshold) is not None:
        hypothesis = replace(hypothesis, notices=(*hypothesis.notices, default_threshold_notice(threshold)))
    assumed = int(channels or ASSUMED_CHANNELS)
    notices, summaries, counts, without_count = list(hypothesis.notices), {}, [], 0
    for name, recordings in parts.items():
        placed = place(hypothesis, recordings)
        detections = placed.at(threshold)
        events = detections.timeline.seizures
        summaries[name] = {
            "recordings": len(recordings),
            "recordings_with_detections": int(np.count_nonzero(events.per_recording(len(recordings)))),
            "rows": len(placed.rows),
            "detections": len(events),
        }
        counts.append(detections.event_channels(assumed))
        without_count += int((detections.channels == 0).sum())
        notices += placed.notices
        flagged = events.length.sum() / max(1, recordings.duration.sum())
        slips = slip_notices(hypothesis, recordings, flagged, threshold) if splits else []
        notices += [f"In the {name} split: {each}" for each in slips] if len(splits) > 1 else slips
        if threshold is not None and not len(events) and len(placed.rows):
            notices.append(all_below(threshold, name))
        elif not len(events) and name:
            notices.append(f"No detections in the {name} split. Did you leave out its recordings?")
    every_count = np.concatenate(counts)
    return {
        "format": hypothesis.format,
        "rows": len(hypothesis),
        "channels": float(every_count.mean() if len(every_count) else assumed),
        "splits": summaries if splits else {},
        "notices": notices + channel_notices(hypothesis, without_count, rules, channels),
    }


def most_channels(hypothesis: Hypothesis, declared: int | None) -> int:
    """The highest channel count of any row. A row without one has the declared count, or the assumed."""
    counts = hypothesis.channels
    highest = int(counts.max(initial=0))
    if highest and counts.all() and hypothesis.held is None:
        return highest
    return max(highest, int(declared or ASSUMED_CHANNELS))


def refuse_faults(
    hypothesis: Hypothesis,
    splits: Sequence[Recordings],
    *,
    channels: int | None = None,
    threshold: float | None = None,
    ignore_unknown: bool = False,
    may_ignore: bool = False,
    removed: Collection[str] = (),
) -> None:
    """Raise `Refused` for bad settings, recordings that no split has, and rows outside their recording.

    `may_ignore` says that the user can set `ignore_unknown`. The refusal then names it, and few recordings.
    """
    duration = np.zeros(len(hypothesis.names), dtype=np.int64)
    for recordings in splits:
        position = recordings.locate(hypothesis.names)
        duration[position >= 0] = recordings.duration[position[position >= 0]]
    end = duration[hypothesis.recording]
    faulty = np.flatnonzero((end > 0) & ((hypothesis.stop <= 0) | (hypothesis.start >= end)))
    if hypothesis.lasts is not None:
        # A series that is too long is one problem, at its first value past the end.
        faulty = faulty[np.flatnonzero(np.diff(hypothesis.recording[faulty], prepend=-1))]
    rowless: list[int] = []
    summary: list[Problem] = []
    if not (ignore_unknown or duration.all()):
        named = np.flatnonzero(duration == 0)
        if may_ignore:
            named, summary = _in_short(hypothesis, named, splits)
        # An unknown recording is one problem, at its first row.
        strays = np.flatnonzero(np.isin(hypothesis.recording, named))
        with_rows, first = np.unique(hypothesis.recording[strays], return_index=True)
        faulty = np.union1d(faulty, strays[first])
        rowless = np.setdiff1d(named, with_rows).tolist()
    problems = setting_problems(channels, threshold)
    if hypothesis.series == "scores" and threshold is None:
        problems.append(
            Problem(
                "The series has values outside 0 to 1, so no threshold can be assumed. Give one "
                "with --threshold."
            )
        )
    if total := len(problems) + len(faulty) + len(rowless):
        unknown = _unknown_recording(splits, removed)
        first_row = len(problems)
        problems += (_row_problem(hypothesis, row, end, unknown) for row in faulty[:LISTED_PROBLEMS])
        problems += (Problem(unknown(hypothesis.names[at])) for at in rowless[:LISTED_PROBLEMS])
        if not ignore_unknown and problems[first_row:]:
            problems[first_row] = _with_verdict(problems[first_row], hypothesis.names, splits, removed)
        shown = problems[: LISTED_PROBLEMS - len(summary)]
        raise Refused(shown + summary, total - len(shown))


def input_notices(reference: Reference, hypothesis: Hypothesis) -> list[str]:
    """The notices that only a reference's holder may get: the reference's own, and what it does not cover."""
    own = (*reference.notices, *own_patient_notices(reference))
    notices = [*reference.warnings, *(f"Reference: {notice}" for notice in own)]
    unknown = reference.recordings.locate(hypothesis.names) < 0
    if unknown.any():
        notices.append(
            f"Ignored {counted(int(hypothesis.row_counts[unknown].sum()), 'row')} in "
            f"{counted(int(unknown.sum()), 'recording')} that the reference lacks "
            f"(first {hypothesis.names[unknown.argmax()]})."
        )
        notices += [NONE_MATCHES] if unknown.all() else []
    return notices


@contextmanager
def naming_unknown_recordings(splits: Sequence[Recordings], removed: Collection[str] = ()) -> Iterator[None]:
    """If the hypothesis that is read inside is refused, add its unknown recordings to the refusal."""
    try:
        yield
    except Refused as refusal:
        named, refusal.named = refusal.named, {}
        known = {key for each in splits for key in each.index}
        strays = [name for name in named if not any(each.casefold() in known for each in spellings(name))]
        if not (splits and strays):
            raise
        unknown, placed = (
            _unknown_recording(splits, removed),
            {(each.file, each.line) for each in refusal.problems},
        )
        # A faulty line's first cell need not be meant as a name.
        strays = [name for name in strays if named[name] not in placed]
        more = [Problem(unknown(name), *named[name]) for name in strays[: LISTED_PROBLEMS // 2]]
        more[:1] = [_with_verdict(problem, list(named), splits, removed) for problem in more[:1]]
        listed = [*refusal.problems[: LISTED_PROBLEMS - len(more)], *more]
        listed.sort(key=lambda problem: (problem.file or "", problem.line or 0))
        total = len(refusal.problems) + refusal.more + len(strays)
        raise Refused(listed, total - len(listed)) from None


def _in_short(
    hypothesis: Hypothesis, unknown: Ints, splits: Sequence[Recordings]
) -> tuple[Ints, list[Problem]]:
    """The few unknown recordings to name, and a problem that counts them all, unless all are plain slips.

    Slips come first. The names of another split share a pattern, from which a mistyped one stands out.
    """
    known = {_loosely(name) for recordings in splits for name in recordings.names}
    is_new = {at: _loosely(hypothesis.names[at]) not in known for at in unknown.tolist()}
    if not any(is_new.values()):
        return unknown, []
    pattern = {at: _DIGIT.sub("0", hypothesis.names[at].casefold()) for at in is_new}
    alike = Counter(pattern.values())
    named = sorted(is_new, key=lambda at: (is_new[at], alike[pattern[at]]))[:_NAMED_OF_MANY]
    message = (
        f"The reference lacks {len(unknown):,} of the {counted(len(hypothesis.names), 'recording')} named. "
        "To leave out another split's recordings, add --ignore-unknown, or in Python ignore_unknown=True."
    )
    files = hypothesis.origins.files if hypothesis.origins else ()
    return np.array(named, dtype=np.int64), [Problem(message, files[0] if len(files) == 1 else None)]


def _with_verdict(
    problem: Problem, names: Sequence[str], splits: Sequence[Recordings], removed: Collection[str]
) -> Problem:
    """The problem, with a hint that this is the wrong file if none of its names is known."""
    known = [{name.casefold() for name in removed}, *(each.index for each in splits)]
    if any(name.casefold() in some for name in names for some in known):
        return problem
    return replace(problem, message=f"{problem.message} {NONE_MATCHES}")


def _row_problem(hypothesis: Hypothesis, row: int, end: Ints, unknown: Callable[[str], str]) -> Problem:
    name = hypothesis.names[hypothesis.recording[row]]
    if end[row] and hypothesis.lasts is not None:
        message = other_length(name, hypothesis.lasts[hypothesis.recording[row]], end[row])
    elif end[row]:
        duration = end[row] if end[row] < LONGEST_RECORDING else None
        message = outside_message("detection", name, hypothesis.start[row], hypothesis.stop[row], duration)
    else:
        rows = int(hypothesis.row_counts[hypothesis.recording[row]])
        message = unknown(name) + (f" It is named in {counted(rows, 'row')}." if rows > 1 else "")
    if (origins := hypothesis.origins) is None:
        return Problem(message)
    file = origins.files[origins.file[row]]
    if not end[row] and hypothesis.lasts is not None and base_name(file).startswith(f"{name}."):
        message += " A series' file is named after its recording, on both sides."
    return Problem(message, file, int(origins.line[row]) or None)


def _unknown_recording(splits: Sequence[Recordings], removed: Collection[str]) -> Callable[[str], str]:
    gone = {name.casefold() for name in removed}
    spelling = {_loosely(name): name for recordings in splits for name in recordings.names}
    by_start, by_end = sorted(spelling), sorted(key[::-1] for key in spelling)

    def around(keys: list[str], key: str) -> list[str]:
        at = bisect(keys, key)
        return keys[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS]

    def message(name: str) -> str:
        if name.casefold() in gone:
            return f"The recording {quoted(name)} was removed from the reference. Leave out its rows."
        # A slip leaves the start or the end of a name whole, so only its neighbours either way are compared.
        key = _loosely(name)
        near = {*around(by_start, key), *(other[::-1] for other in around(by_end, key[::-1]))}
        if meant := nearest(key, near):
            return f"There is no recording {quoted(name)}. The nearest name is {quoted(spelling[meant])}."
        return f"There is no recording {quoted(name)}."

    return message


def _loosely(name: str) -> str:
    """A name without what is most often mistyped, so that `run-03` and `run_3` are equal."""
    return _LEADING_ZEROS.sub("", name.casefold()).replace("-", "_")
