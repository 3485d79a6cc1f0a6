"""Keys and predictions from files. An upload and a local file take one way, and fail only with `Refused`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np

from scoring.clips.model.key import LARGEST_GRADE, ClipList, Key, Kind
from scoring.clips.model.name_order import Texts, canonical_order, coded, encoded
from scoring.clips.model.predictions import Predictions, ValueColumn
from scoring.clips.reading.grid import Grid, read_grid
from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.problems import (
    LISTED_PROBLEMS,
    Problem,
    Refused,
    Unreadable,
    counted,
    listed,
    number,
    quoted,
)
from scoring.files.limits import Limits
from scoring.files.opening import TextFile, files_in
from scoring.files.options import ReadingOptions
from scoring.files.reading_state import ReadingState
from scoring.files.source import Source
from scoring.files.text.cells import Numbers, is_missing, is_number

_PATIENT = re.compile(r"patient(?:[\s_.-]*id)?")
_USAGES = {"public": "public", "private": "blind", "blind": "blind", "ignored": "ignored"}
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)")
_TRUTHS = {"true": 1.0, "false": 0.0}
_NO_TABLE = re.compile(r"(?:^|/)(?:readme|licen[cs]e)[^/]*$", re.IGNORECASE)
_NO_INDICES = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class _Table:
    """A grid whose rows have distinct names. `order` puts them in canonical order, as `clips` are."""

    grid: Grid
    order: Ints
    clips: Texts
    notices: tuple[str, ...]

    def find(self, is_it: Callable[[str], object]) -> int | None:
        return next((at for at, text in enumerate(self.grid.headings) if at and is_it(text.casefold())), None)

    @property
    def targets(self) -> list[int]:
        others = (0, self.find(_PATIENT.fullmatch), self.find("usage".__eq__))
        if found := [at for at in range(len(self.grid.headings)) if at not in others]:
            return found
        raise Refused([Problem("The table has no column of values. Add one.", self.grid.file)])

    def texts(self, at: int) -> tuple[list[str], Ints]:
        distinct, codes = coded(self.grid.columns[at])
        return distinct, codes[self.order]

    def column(self, at: int) -> ValueColumn:
        heading = self.grid.headings[at]
        if (values := _plain_numbers(self.grid.columns[at], self.grid.numbers)) is not None:
            return ValueColumn(heading, values[self.order], (), _NO_INDICES)
        distinct, codes = self.texts(at)
        meanings: list[float | str] = []
        for code, cell in enumerate(distinct):
            try:
                meanings.append(_meaning(cell, self.grid.numbers))
            except Unreadable as error:
                self.refuse(codes == code, str(error).replace("confidence", "value", 1))
        values = np.array([np.nan if isinstance(each, str) else each for each in meanings])[codes]
        # Among numbers `none` is a gap, and among words it is a class.
        if not any(isinstance(each, str) and not is_missing(each) for each in meanings):
            return ValueColumn(heading, values, (), _NO_INDICES)
        spelled = [
            each if isinstance(each, str) else "" if np.isnan(each) else number(each) for each in meanings
        ]
        words, position = np.unique(spelled, return_inverse=True)
        return ValueColumn(heading, values, tuple(words.tolist()), position[codes])

    def refuse_any(self, faulty: Bools, fault: str) -> None:
        if faulty.any():
            self.refuse(faulty, fault)

    def refuse(self, faulty: Bools, fault: str) -> NoReturn:
        problems, total = row_problems(self.clips, self.grid.file, self.grid.lines[self.order], faulty, fault)
        raise Refused(problems, total - len(problems))


def row_problems(
    clips: Texts, file: str | None, lines: Ints | None, faulty: Bools, fault: str
) -> tuple[list[Problem], int]:
    """The first of the faulty rows, and how many there are. `{clip}` in the fault stands for the name."""
    rows = np.flatnonzero(faulty)
    first = rows[np.argsort(lines[rows] if lines is not None else clips[rows])[:LISTED_PROBLEMS]]
    return [
        Problem(
            fault.replace("{clip}", quoted(clips[row].decode())),
            file,
            None if lines is None else int(lines[row]),
        )
        for row in first
    ], len(rows)


def read_predictions(source: Source, limits: Limits, options: ReadingOptions) -> Predictions:
    table = _read(source, limits, options)
    columns = tuple(map(table.column, table.targets))
    lines = table.grid.lines[table.order]
    return Predictions(table.clips, columns, notices=table.notices, file=table.grid.file, lines=lines)


def read_key(source: Source, limits: Limits, options: ReadingOptions, split: str | None = None) -> Key:
    """Read the labels of a split. With no `split`, every labelled clip that is not ignored is scored."""
    return _key(_read(source, limits, options), split)


def _key(table: _Table, split: str | None) -> Key:
    columns, notices = [table.column(at) for at in table.targets], list(table.notices)
    labelled = np.logical_and.reduce([~_is_empty(column) for column in columns])
    counts, chosen = _by_usage(table, labelled, split)
    scored = np.flatnonzero(chosen & labelled)
    if not len(scored):
        message = "The key has no labelled clip"
        if split and chosen is not counts:
            message += f" whose usage is {'Private' if split == 'blind' else 'Public'}"
        raise Refused([Problem(f"{message}, so there is nothing to score.", table.grid.file)])
    if unlabelled := int((chosen & ~labelled).sum()):
        notices.append(f"Left out {counted(unlabelled, 'clip')} with an empty label: known, but not scored.")
    kind = _kind(table, columns, counts & labelled)
    # Adding zero turns -0 into 0.
    labels = np.column_stack([column.values[scored] for column in columns]) + 0.0
    classes: tuple[str, ...] = ()
    if kind == "classes":
        classes, labels = _named_classes(columns[0], scored)
    patients, patient = _patients(table, scored, notices)
    listing = ClipList(table.clips, tuple(column.heading for column in columns), kind)
    by_usage = table.find("usage".__eq__) is not None
    of_split = partial(_key, table) if by_usage else None
    return Key(
        listing, scored, labels, classes, patients, patient, by_usage, of_split, notices=tuple(notices)
    )


def clip_list(names: Iterable[str]) -> ClipList:
    clips = encoded(set(names))
    return ClipList(clips[canonical_order(clips)])


def classes_of(column: ValueColumn) -> tuple[tuple[str, ...], Ints]:
    """A column's distinct cells as names of classes, and each row's position among them."""
    if column.words:
        return column.words, column.word
    distinct, position = np.unique(column.values, return_inverse=True)
    return tuple("" if np.isnan(value) else number(value) for value in distinct), position


def _read(source: Source, limits: Limits, options: ReadingOptions) -> _Table:
    state = ReadingState(limits, options.version)
    grids = []
    for each in files_in(source, state):
        if isinstance(each, TextFile) and not _NO_TABLE.search(each.text.name):
            with state.faults_in(each.name):
                grids.append(read_grid(each.text, state))
    state.refuse_problems()
    if len(grids) != 1:
        found = f"{len(grids)} tables: {listed([each.file for each in grids])}" if grids else "no table"
        raise Refused([Problem(f"Found {found}. Give one table with a row for each clip.", state.name)])
    grid = grids[0]
    headings = [heading.casefold() for heading in grid.headings[1:]]
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise Refused([Problem(f"Two columns are headed {quoted(twice[0])}. Rename one.", grid.file)])
    given = {"--label": options.labels, "--annotator": options.annotator, "--step": options.step}
    unused = [f"{option} had no effect on this file." for option, value in given.items() if value]
    order = canonical_order(grid.columns[0])
    clips = grid.columns[0][order]
    # As narrow as the longest name, so that equal lists have equal bytes.
    clips = clips.astype(f"S{max(1, np.char.str_len(clips).max())}", copy=False)
    table = _Table(grid, order, clips, (*state.notices, *unused))
    table.refuse_any(clips == b"", "The clip's name is empty. Give it in the first column of every row.")
    if (same := clips[1:] == clips[:-1]).any():
        table.refuse(
            np.append(same, False) | np.append(False, same), "The clip {clip} is repeated. Keep one row."
        )
    return table


def _plain_numbers(cells: Texts, numbers: Numbers) -> Floats | None:
    letters = cells.view(np.uint8)
    if cells.itemsize == 1 and (letters - np.uint8(ord("0")) < 10).all():
        return (letters - np.uint8(ord("0"))).astype(np.float64)
    if numbers.mark == "," or (letters == ord("_")).any():
        return None
    try:
        return cells.astype(np.float64)
    except ValueError:
        return None


def _meaning(cell: str, numbers: Numbers) -> float | str:
    word = cell.casefold()
    if _NOT_FINITE.fullmatch(word):
        return float(word)
    if is_number(cell) and ":" not in cell:
        return numbers.read(cell, "confidence")
    return "" if is_missing(cell) and word != "none" else _TRUTHS.get(word, word)


def _is_empty(column: ValueColumn) -> Bools:
    if not column.words:
        return np.isnan(column.values)
    return np.asarray(np.array(column.words)[column.word] == "")


def _by_usage(table: _Table, labelled: Bools, split: str | None) -> tuple[Bools, Bools]:
    """The rows that are not ignored, and those of them that are in this split."""
    if (at := table.find("usage".__eq__)) is None:
        return (every := np.ones(len(labelled), dtype=np.bool_)), every
    distinct, codes = table.texts(at)
    usages = [_USAGES.get(text.casefold()) for text in distinct]
    table.refuse_any(
        np.array([usage is None for usage in usages])[codes] & labelled,
        "The usage of {clip} must be Public, Private or Ignored.",
    )
    counts = np.array([usage != "ignored" for usage in usages])[codes]
    return counts, np.array([usage == split for usage in usages])[codes] if split else counts


def _kind(table: _Table, columns: list[ValueColumn], rows: Bools) -> Kind:
    """The kind of a key's labels. All splits' rows decide it, so that all ask the same of a team."""
    values = np.column_stack([column.values for column in columns])
    table.refuse_any(rows & np.isinf(values).any(axis=1), "The label of {clip} is not a finite number.")
    if ((values == 0) | (values == 1))[rows].all():
        return "binary"
    if len(columns) > 1:
        for column in columns:
            table.refuse_any(
                rows & ~(column.values >= 0),
                f"The {quoted(column.heading)} of {{clip}} is not a number from 0 up. Every column but "
                "patient and usage is a target, and several targets hold 0 and 1, or votes.",
            )
        table.refuse_any(
            rows & (values.sum(axis=1) == 0), "The clip {clip} has no votes. Give some, or leave it empty."
        )
        return "votes"
    labels = columns[0].values
    table.refuse_any(rows & (labels % 1 > 0), "The label of {clip} is a fraction. Give 0 or 1, or a class.")
    return "grades" if (np.abs(labels[rows]) <= LARGEST_GRADE).all() else "classes"


def _named_classes(column: ValueColumn, scored: Ints) -> tuple[tuple[str, ...], Floats]:
    """The scored rows' classes, and each row's position among them. Other splits' labels leave no trace."""
    names, position = classes_of(column)
    classes = tuple(sorted(names[at] for at in np.unique(position[scored])))
    index = {name: at for at, name in enumerate(classes)}
    among_classes = np.array([index.get(name, -1) for name in names], dtype=np.float64)
    return classes, among_classes[position[scored], None]


def _patients(table: _Table, scored: Ints, notices: list[str]) -> tuple[tuple[str, ...], Ints]:
    if (at := table.find(_PATIENT.fullmatch)) is not None:
        distinct, codes = table.texts(at)
        is_faulty = np.zeros(len(codes), dtype=np.bool_)
        is_faulty[scored] = np.array([not text for text in distinct])[codes[scored]]
        table.refuse_any(
            is_faulty, "The patient of {clip} is empty. Give it on every row, or remove the column."
        )
        codes = codes[scored]
    elif (folders := _first_folders(table.clips[scored])) is not None:
        notices.append("The key has no patient column, so each clip's first folder is taken as its patient.")
        distinct, codes = coded(folders)
    else:
        return (), _NO_INDICES
    used = sorted((distinct[code] for code in np.flatnonzero(np.bincount(codes))), reverse=True)
    spelling = dict(sorted({text.casefold(): text for text in used}.items()))
    position = {key: index for index, key in enumerate(spelling)}
    return tuple(spelling.values()), np.array([position.get(text.casefold(), -1) for text in distinct])[codes]


def _first_folders(clips: Texts) -> Texts | None:
    letters = clips.view(np.uint8).reshape(len(clips), -1)
    ends = ((letters == ord("/")) | (letters == ord("\\"))).argmax(axis=1)
    if not ends.all():
        return None
    return np.asarray((letters * (np.arange(letters.shape[1]) < ends[:, None])).view(clips.dtype).ravel())
