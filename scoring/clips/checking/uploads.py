"""Check predictions against the list of clips. No label or usage is involved, so none is told."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from scoring.clips.checking.mismatches import beyond_the_key, unknown_clips, wrong_headings
from scoring.clips.checking.positions import require_same_rows
from scoring.clips.metrics import OF_FLAGS, OF_KIND, OF_PROBABILITIES
from scoring.clips.model.key import LARGEST_GRADE, ClipList, Key, Kind
from scoring.clips.model.name_order import canonical_order, locate
from scoring.clips.model.predictions import Predictions, ValueColumn
from scoring.clips.reading.table import row_problems
from scoring.core.arrays import Bools
from scoring.core.problems import Problem, Refused, counted, listed, quoted
from scoring.core.report import Receipt
from scoring.core.rules import Rules
from scoring.core.upload_settings import setting_problems
from scoring.display.measure_text import ranking_name

_NONE_MATCHES = " No name matches. Names are compared whole, with folders and suffix."
_SUM_TOLERANCE = 1e-4 + 1e-12


def joined(listings: Iterable[ClipList]) -> ClipList:
    """All splits' clips as one list."""
    first, *others = listings
    if all(np.array_equal(other.clips, first.clips) for other in others):
        clips = first.clips
    else:
        clips = np.unique(np.concatenate([each.clips for each in (first, *others)]))
        clips = clips[canonical_order(clips)]
    # Keys that were pushed apart may show different parts of the same scale.
    widest = max((first, *others), key=lambda each: [None, *OF_KIND].index(each.kind))
    kind = widest.kind if len(widest.targets) == len(first.targets) else first.kind
    spelling = first.spelling if all(other.spelling == first.spelling for other in others) else ()
    return ClipList(clips, first.targets, kind, spelling, first.doubts)


def ranked_measures(rules: Rules) -> list[str]:
    return [term.name.partition(".")[2] for term in rules.terms]


def kind_under(listing: ClipList, rules: Rules) -> Kind | None:
    """The kind of answer to ask for. A ranking can make votes of columns of 0 and 1, and grades of one."""
    other: Kind = "votes" if len(listing.targets) > 1 else "grades"
    ranked = set(ranked_measures(rules))
    if (
        listing.kind == "binary"
        and not ranked <= OF_KIND["binary"].keys()
        and ranked <= OF_KIND[other].keys()
    ):
        return other
    return listing.kind


def as_asked(listings: Iterable[ClipList], rules: Rules) -> ClipList:
    """All splits' clips as one list, with the kind of answer that these rules ask for."""
    listing = joined(listings)
    return replace(listing, kind=kind_under(listing, rules))


def target_columns(predictions: Predictions, listing: ClipList) -> list[ValueColumn] | None:
    """A file's column for each target, or `None` if one is missing. A single target may have any heading."""
    found, targets = list(predictions.columns), listing.targets
    if targets and not len(targets) == len(found) == 1:
        by_heading = {column.heading.casefold(): column for column in found}
        found = [by_heading[key] for target in targets if (key := target.casefold()) in by_heading]
        if len(found) < len(targets):
            return None
    return [_respelled(column, listing.spelling) for column in found]


def _respelled(column: ValueColumn, spelling: Sequence[str]) -> ValueColumn:
    """The column as 0 and 1, if it answers with the key's own two labels."""
    if not spelling or not (column.words or (column.values % 1 == 0).all()):
        return column
    given = set(column.classes()[0])
    # A team's own 0 and 1 keep their meaning, even if the key's labels are 1 and 2.
    if column.words or (given <= set(spelling) and not given <= {"0", "1"}):
        return column.recoded({"0": 0, "1": 1, spelling[0]: 0, spelling[1]: 1})
    return column


def are_probabilities(columns: Sequence[ValueColumn]) -> bool:
    return not any(_is_no_probability(column).any() for column in columns)


def value_faults(
    columns: Sequence[ValueColumn], kind: Kind | None, spelling: Sequence[str] = ()
) -> Iterator[tuple[Bools, str]]:
    """Each fault that a value can have: which rows have it, and its message."""
    for column in columns:
        its = f"The {quoted(column.heading) if len(columns) > 1 else 'value'} of {{clip}}"
        is_finite = np.isfinite(column.values)
        if column.words and kind in ("classes", None):
            yield np.array(column.words)[column.word] == "", f"{its} is empty. Give every clip a class."
            continue
        either = f" Give numbers for all clips, or one of {listed(spelling)} for all." if spelling else ""
        yield ~is_finite, f"{its} is not a finite number.{either}"
        if kind == "grades":
            is_grade = (column.values == np.rint(column.values)) & (np.abs(column.values) <= LARGEST_GRADE)
            yield is_finite & ~is_grade, f"{its} is not a class. Give a whole number, as the key does."
        if kind == "votes":
            yield is_finite & _is_no_probability(column), f"{its} is not a probability, from 0 to 1."
    if kind == "votes" and are_probabilities(columns):
        total = np.sum([column.values for column in columns], axis=0)
        yield (
            np.abs(total - 1) > _SUM_TOLERANCE,
            "The probabilities of {clip} do not sum to 1, within 0.0001.",
        )


def check(
    predictions: Predictions,
    listing: ClipList,
    rules: Rules,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    removed: Collection[str] = (),
    key: Key | None = None,
    ignore_unknown: bool = False,
) -> Receipt:
    """Refuse predictions, or say how they were understood.

    Every listed clip is required, or leaving one out would show whether it is scored. Someone who holds the
    `key` needs only its scored clips, and is also told where the key may be at fault.
    """
    require_same_rows(predictions, listing)
    problems, more = setting_problems(None, threshold), 0
    kind, columns = kind_under(listing, rules), target_columns(predictions, listing)
    if columns is None:
        problems.append(wrong_headings(predictions, listing.targets, key, rules))
    position = locate(listing.clips, predictions.clips)
    unknown = np.ones(len(predictions), dtype=np.bool_)
    unknown[position[position >= 0]] = False
    missing = listing.clips[position < 0]
    if len(missing) and key:
        missing = missing[locate(missing, listing.clips[key.scored]) >= 0]
    missing = np.sort(missing)
    is_stray = unknown & (not ignore_unknown)
    if columns is None or len(missing) or is_stray.any():
        problems = [*listing.doubts, *predictions.doubts, *problems]
    faults: list[tuple[Bools, str]] = []
    if key and is_stray.any() and not len(missing):
        problems.append(beyond_the_key(predictions, is_stray))
    else:
        faults += unknown_clips(predictions.clips, is_stray, missing, removed)
    if len(missing):
        names = listed(missing, show=lambda name: quoted(name.decode()))
        whole = _NONE_MATCHES if unknown.all() else ""
        message = f"{counted(len(missing), 'clip')} {'is' if len(missing) == 1 else 'are'} missing: {names}."
        problems.append(Problem(f"{message} Give a row for every clip.{whole}", predictions.file))
    faults += value_faults(columns, kind, listing.spelling) if columns else ()
    if columns and kind == "binary" and (needing := _needing_probabilities(rules, threshold)):
        fault = f"The value of {{clip}} is outside 0 to 1, and {needing} needs probabilities."
        faults += [(np.isfinite(each.values) & _is_no_probability(each), fault) for each in columns]
    for faulty, fault in faults:
        found, total = row_problems(predictions.clips, predictions.file, predictions.lines, faulty, fault)
        problems, more = problems + found, more + total - len(found)
    if problems:
        raise Refused(problems, more)
    notices = list(predictions.notices)
    used = [column.heading for column in columns or ()]
    if spare := [column.heading for column in predictions.columns if column.heading not in used]:
        noun = "columns" if len(spare) > 1 else "column"
        notices.append(f"Ignored the {noun} {listed(spare)}.")
    if unknown.any():
        notices.append(f"Ignored {counted(int(unknown.sum()), 'clip')} that the key lacks.")
    if absent := int((position < 0).sum()):
        notices.append(f"The file lacks {counted(absent, 'unscored clip')}. A site asks for every clip.")
    unused = {
        "channel count": channels is not None,
        "threshold": threshold is not None and kind not in ("binary", None),
    }
    notices += [
        f"The {what} has no effect on these clips." for what, is_unused in unused.items() if is_unused
    ]
    return {
        "format": predictions.format,
        "rows": len(predictions),
        "channels": None,
        "splits": {},
        "notices": notices,
    }


def _is_no_probability(column: ValueColumn) -> Bools:
    return ~((column.values >= 0) & (column.values <= 1))


def _needing_probabilities(rules: Rules, threshold: float | None) -> str | None:
    needing = OF_PROBABILITIES | (OF_FLAGS if threshold is None else {})
    return next((ranking_name(f"clips.{name}") for name in ranked_measures(rules) if name in needing), None)
