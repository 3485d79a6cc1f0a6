"""Which of a table's columns names the clips, and what the others hold. Rows are never paired by position."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from scoring.clips.reading import headings
from scoring.clips.reading.column import Column
from scoring.core.problems import Unreadable, listed, quoted
from scoring.files.text.cells import is_number

_PATIENT = re.compile(r"patient(?:[\s_.-]*id)?")
_ROW_NUMBERS = ("", "#", "no.", "index", "unnamed: 0")
# A list may be a key, an example of answers, or names alone.
Side = Literal["key", "answers", "list"]


class Roles(NamedTuple):
    """A table's columns by what they hold. `guess` says what was assumed of the names."""

    names: Column
    patient: Column | None
    usage: Column | None
    values: list[Column]
    ignored: Sequence[Column] = ()
    guess: str = ""


def find_roles(columns: list[Column], targets: Sequence[str], side: Side) -> Roles:
    """The values are the columns that `targets` name, or without any, all that have no other role."""
    asked = [_headed(target, columns) for target in targets]
    chosen = [each for each in columns if each in asked]
    rest = [each for each in columns if each not in asked]
    names = _names(rest, side, needs_values=side != "list" and not chosen)
    if headings.is_unheaded(names.heading) and names.counts_rows and any(each.heading for each in columns):
        raise Unreadable(
            "The column without a heading only numbers the rows, and rows are never paired by position. Add "
            "a column of the clips' names. If those numbers are the names, head them 'clip'."
        )
    before = rest[: rest.index(names)]
    counters = [each for each in before if _is_index(each) or (each.may_number_rows and _is_free(each))]
    rest = [each for each in rest if each not in (names, *counters)]
    patients = [each for each in rest if headings.names_patients(each.heading)]
    patient = _patient(patients) or next(iter(patients), None)
    usage = _usage(rest)
    rest = [each for each in rest if each not in (patient, usage)]
    ignored = rest if chosen else []
    return Roles(names, patient, usage, chosen or rest, ignored, _guess(names, counters, ignored))


def roles_by_position(columns: list[Column]) -> Roles:
    """The roles as `Quirks.clip_names_come_first` has them: the names are first, or follow a row index."""
    first, *rest = columns
    is_index = first.heading.casefold() in _ROW_NUMBERS and np.char.isdigit(first.cells).all()
    if is_index and len(rest) > 1:
        is_headed = headings.FIRST_CLIP_WORDS.fullmatch(rest[0].heading.casefold())
        if is_headed or not is_number(rest[0].cells[0].decode()):
            first, *rest = rest
    patient, usage = _patient(rest), _usage(rest)
    return Roles(first, patient, usage, [each for each in rest if each not in (patient, usage)])


def _names(columns: list[Column], side: Side, *, needs_values: bool) -> Column:
    """The first column that is neither a row index nor known as something else, and that can hold names."""
    free = list(filter(_is_free, columns))
    able = [each for each in free if each.may_be_names]
    is_last = bool(able) and able[-1] is free[-1] and able[-1] is not columns[0]
    lacks_values = needs_values and not _holds_values(columns, able)
    if is_last and lacks_values and not headings.names_clips(able[-1].heading):
        # Classes can look like names in a short table, but some column must be left for the values.
        able.pop()
    if able:
        return _instead_of_a_counter(able, side)
    # A patient's only clip may be named after the patient, and numbered clips may be a frame's index.
    patients = [each for each in columns if headings.names_patients(each.heading) and each.is_distinct]
    if last_resorts := [*patients, *filter(_is_index, columns), *free]:
        return last_resorts[0]
    raise Unreadable("No column names the clips, and rows are never paired by position. Add a column 'clip'.")


def _holds_values(columns: list[Column], able: list[Column]) -> bool:
    """Whether any column is sure to hold values, by its heading or because it cannot hold names."""
    return any(
        headings.names_values(each.heading) or (_is_free(each) and each not in able) for each in columns
    )


def _instead_of_a_counter(able: list[Column], side: Side) -> Column:
    """The first column, unless it may only number the rows and a later one is as clearly the names."""
    first, *later = able
    if not first.may_number_rows or first.heading.casefold() == "clip":
        return first
    if headings.names_clips(first.heading) and side == "answers":
        # A key may well number its clips, so only other such numbers could be mistaken for these in silence.
        later = [each for each in later if headings.names_clips(each.heading) and each.may_number_rows]
    elif headings.names_clips(first.heading):
        later = [each for each in later if headings.names_clips(each.heading) or each.has_file_names]
    return next((each for each in later if each.is_like_names), first)


def _guess(names: Column, counters: list[Column], ignored: list[Column]) -> str:
    if passed := [each.heading for each in counters if not _is_index(each)]:
        return (
            f"The column {listed(passed)} seems to number the rows, so {quoted(names.heading)} names the "
            "clips. If those numbers are the names, head them 'clip'."
        )
    if not names.may_number_rows or names.heading.casefold() == "clip":
        return ""
    if others := [each.heading for each in ignored if each.may_be_names and each.is_distinct]:
        return (
            f"The numbers under {quoted(names.heading)} are taken as the clips' names. If they only number "
            f"the rows, remove them, so that {listed(others, 1)} names the clips."
        )
    if _is_index(names):
        return "The clips' names may only be the rows' numbers. If they are names, head them 'clip'."
    return ""


def _is_index(column: Column) -> bool:
    return headings.numbers_rows(column.heading) and column.is_whole_numbers


def _is_free(column: Column) -> bool:
    known = (headings.names_patients, headings.names_usage, headings.names_values)
    return not (_is_index(column) or any(is_it(column.heading) for is_it in known))


def _patient(columns: list[Column]) -> Column | None:
    return next((each for each in columns if _PATIENT.fullmatch(each.heading.casefold())), None)


def _usage(columns: list[Column]) -> Column | None:
    return next((each for each in columns if headings.names_usage(each.heading)), None)


def _headed(target: str, columns: list[Column]) -> Column:
    for column in columns:
        if column.heading.casefold() == target.casefold():
            return column
    known = listed([each.heading for each in columns if each.heading], 20) or "no headings"
    raise Unreadable(f"There is no column {quoted(target)} to be a target. The table has {known}.")
