"""A key from a file: which clips are scored, with which labels, and of which patients."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from scoring.clips.model.key import LARGEST_GRADE, ClipList, Key, Kind, are_few, how_to_choose
from scoring.clips.model.name_order import decoded
from scoring.clips.model.predictions import ValueColumn
from scoring.clips.reading.event_signs import LOOKS_LIKE_EVENTS, of_times
from scoring.clips.reading.patients import find_patients
from scoring.clips.reading.table import Table, read_table, row_problems
from scoring.clips.reading.two_classes import with_ones_and_zeros
from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.problems import Problem, Refused, Unreadable, counted, listed, quoted
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.release_quirks import Quirks
from scoring.files.source import Source

_RARE = 2
_USAGES = {"public": "public", "private": "blind", "blind": "blind", "ignored": "ignored"}
_SPREADSHEET_ERROR = re.compile(r"#(?:[a-z/0_]+[!?]|#+|nv)|err:\d+")


def read_key(source: Source, limits: Limits, options: ReadingOptions, split: str | None = None) -> Key:
    """Read the labels of a split. With no `split`, every labelled clip that is not ignored is scored."""
    table = read_table(source, limits, options, "key")
    if not (options.targets or Quirks(options.version).any_table_passes_for_a_key):
        _require_only_targets(table)
    return key_of(table, options, split)


def key_of(table: Table, options: ReadingOptions, split: str | None) -> Key:
    quirks = Quirks(options.version)
    columns, notices = table.value_columns(), list(table.notices)
    labelled = np.logical_and.reduce([~_is_empty(column) for column in columns])
    counts, chosen = _by_usage(table, labelled, split)
    scored = np.flatnonzero(chosen & labelled)
    if not quirks.any_table_passes_for_a_key:
        _require_no_errors(table, columns, counts)
    if not len(scored):
        message = "The key has no labelled clip"
        if split and chosen is not counts:
            message += f" whose usage is {'Private' if split == 'blind' else 'Public'}"
        raise Refused([Problem(f"{message}, so there is nothing to score.", table.file)])
    if unlabelled := int((chosen & ~labelled).sum()):
        notices.append(f"Left out {counted(unlabelled, 'clip')} with an empty label: known, but not scored.")
    spelling: tuple[str, ...] = ()
    if not quirks.two_classes_stay_classes:
        try:
            columns, spelling, renamed = with_ones_and_zeros(columns, counts & labelled, options)
        except Unreadable as error:
            raise Refused([Problem(str(error), table.file)]) from None
        notices += renamed
    kind = _kind(table, columns, counts & labelled)
    # Adding zero turns -0 into 0.
    labels = np.column_stack([column.values[scored] for column in columns]) + 0.0
    classes: tuple[str, ...] = ()
    if kind in ("grades", "classes"):
        notices += _rare_classes(table, columns[0], counts & labelled)
    if kind == "classes":
        classes, labels = _named_classes(columns[0], scored)
    patients, patient, of_patients = find_patients(table, scored, counts & labelled, quirks)
    by_usage = table.roles.usage is not None
    targets = tuple(column.heading for column in columns)
    return Key(
        ClipList(table.clips, targets, kind, spelling, table.doubts, table.is_by_position),
        scored,
        labels,
        classes,
        patients,
        patient,
        by_usage,
        partial(key_of, table, options) if by_usage else None,
        notices=(*notices, *of_patients),
        has_chosen_targets=bool(options.targets),
        file=table.file,
        source_rows=table.order,
    )


def _require_only_targets(table: Table) -> None:
    """Refuse a key in which times, remarks or empty columns would be taken for targets."""
    values = table.roles.values
    if of_times([column.heading for column in values]):
        message = f"{LOOKS_LIKE_EVENTS} If each row is a clip, name the column of its label with --target."
        raise Refused([Problem(message, table.file)])
    unfit = [column.heading for column in values if column.fault or (column.cells == b"").all()]
    if unfit and len(values) > 1:
        message = (
            f"There are no labels in {listed(unfit)}. {how_to_choose([each.heading for each in values])}"
        )
        raise Refused([Problem(message, table.file)])


def _require_no_errors(table: Table, columns: list[ValueColumn], rows: Bools) -> None:
    for column in columns:
        if errors := [at for at, word in enumerate(column.words) if _SPREADSHEET_ERROR.fullmatch(word)]:
            table.refuse_any(
                rows & np.isin(column.word, errors),
                "The label of {clip} is a spreadsheet's error. Correct it, or leave it empty.",
            )


def _is_empty(column: ValueColumn) -> Bools:
    if not column.words:
        return np.isnan(column.values)
    return np.asarray(np.array(column.words)[column.word] == "")


def _by_usage(table: Table, labelled: Bools, split: str | None) -> tuple[Bools, Bools]:
    """The rows that are not ignored, and those of them that are in this split."""
    if table.roles.usage is None:
        return (every := np.ones(len(labelled), dtype=np.bool_)), every
    distinct, codes = table.texts(table.roles.usage)
    usages = [_USAGES.get(text.casefold()) for text in distinct]
    table.refuse_any(
        np.array([usage is None for usage in usages])[codes] & labelled,
        "The usage of {clip} must be Public, Private or Ignored.",
    )
    counts = np.array([usage != "ignored" for usage in usages])[codes]
    return counts, np.array([usage == split for usage in usages])[codes] if split else counts


def _kind(table: Table, columns: list[ValueColumn], rows: Bools) -> Kind:
    """The kind of a key's labels. All splits' rows decide it, so that all ask the same of a team."""
    values = np.column_stack([column.values for column in columns])
    table.refuse_any(rows & np.isinf(values).any(axis=1), "The label of {clip} is not a finite number.")
    is_binary = ((values == 0) | (values == 1)).all(axis=1)
    if is_binary[rows].all():
        return "binary"
    if len(columns) > 1:
        _require_votes(table, columns, rows, ~is_binary)
        return "votes"
    labels = columns[0].values
    table.refuse_any(rows & (labels % 1 > 0), "The label of {clip} is a fraction. Give 0 or 1, or a class.")
    return "grades" if (np.abs(labels[rows]) <= LARGEST_GRADE).all() else "classes"


def _require_votes(table: Table, columns: list[ValueColumn], rows: Bools, not_binary: Bools) -> None:
    """Refuse several targets that are no votes. They may be 0 and 1 with a slip, or not all be targets."""
    faults = [
        (~(each.values >= 0), f"The {quoted(each.heading)} of {{clip}} is not a number from 0 up.")
        for each in columns
    ]
    faults.append((np.sum([each.values for each in columns], axis=0) == 0, "The clip {clip} has no votes."))
    for faulty, fault in faults:
        if not (rows & faulty).any():
            continue
        if are_few(not_binary[rows]):
            table.refuse(rows & not_binary, "A label of {clip} is not 0 or 1, as the others are. Correct it.")
        [first, *_], _ = row_problems(table.clips, table.file, table.lines, rows & faulty, fault)
        remedy = how_to_choose([each.heading for each in columns])
        message = f"{first.message} Several targets hold 0 and 1, or votes. {remedy}"
        raise Refused([replace(first, message=message)])


def _rare_classes(table: Table, column: ValueColumn, rows: Bools) -> list[str]:
    """A notice of classes that are so rare that they may be slips. They change a mean over classes a lot."""
    names, position = column.classes()
    sizes = np.bincount(position[rows], minlength=len(names))
    is_rare = rows & (sizes[position] <= _RARE)
    if not are_few(is_rare[rows]):
        return []
    labels = listed([names[at] for at in np.unique(position[is_rare])])
    clips = listed(sorted(decoded(table.clips[is_rare])))
    return [f"The label {labels} is given only to {clips}. Correct it if it is a slip."]


def _named_classes(column: ValueColumn, scored: Ints) -> tuple[tuple[str, ...], Floats]:
    """The scored rows' classes, and each row's position among them. Other splits' labels leave no trace."""
    names, position = column.classes()
    classes = tuple(sorted(names[at] for at in np.unique(position[scored])))
    index = {name: at for at, name in enumerate(classes)}
    among_classes = np.array([index.get(name, -1) for name in names], dtype=np.float64)
    return classes, among_classes[position[scored], None]
