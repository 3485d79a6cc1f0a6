"""The one table of a source, with a row a clip. An upload and a local file take one way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from scoring.clips.model.name_order import Texts, canonical_order, coded, decoded
from scoring.clips.model.predictions import ValueColumn
from scoring.clips.reading.column import Column
from scoring.clips.reading.column_roles import Roles, Side, find_roles, roles_by_position
from scoring.clips.reading.event_signs import LOOKS_LIKE_EVENTS, of_times
from scoring.clips.reading.grid import Grid, read_grid
from scoring.clips.reading.headings import names_clips
from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.problems import LISTED_PROBLEMS, Problem, Refused, Unreadable, listed, number, quoted
from scoring.files.in_memory import FRAME
from scoring.files.limits import Limits
from scoring.files.opening import TextFile, files_in
from scoring.files.options import ReadingOptions
from scoring.files.reading_state import ReadingState
from scoring.files.source import Source
from scoring.files.text.cells import Numbers, decimal_mark, is_missing, is_number

NO_INDICES = np.zeros(0, dtype=np.int64)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)")
_TRUTHS = {"true": 1.0, "false": 0.0}
_NO_TABLE = re.compile(r"(?:^|/)(?:readme|licen[cs]e)[^/]*$", re.IGNORECASE)
_FRAME_WITHOUT_NAMES = (
    "If no column names the clips, add a column 'clip'. To pair rows by position, give .to_numpy() on both "
    "sides."
)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows with distinct names. `order` puts a column's cells in canonical order, as `clips` and `lines` are.

    `doubts` are the ways in which it may have been misread. They explain a refusal of its names or columns.
    A table in memory has no `lines`, and one that `is_by_position` was an array.
    """

    file: str
    roles: Roles
    order: Ints
    clips: Texts
    lines: Ints | None
    numbers: Numbers
    notices: tuple[str, ...]
    doubts: tuple[Problem, ...]
    is_by_position: bool = False

    def texts(self, column: Column) -> tuple[list[str], Ints]:
        distinct, codes = coded(column.cells)
        return distinct, codes[self.order]

    def value_columns(self) -> list[ValueColumn]:
        if not self.roles.values:
            message = (
                "The table has only one column, or none of values. Give each clip's name and its value, "
                "since rows are never paired by position."
            )
            raise Refused([Problem(message, self.file)])
        if faults := [column.fault for column in self.roles.values if column.fault]:
            raise Refused(faults)
        return [self._values(column) for column in self.roles.values]

    def _values(self, column: Column) -> ValueColumn:
        values = _plain_numbers(column.cells, self.numbers) if column.values is None else column.values
        if values is not None:
            return ValueColumn(column.heading, values[self.order], (), NO_INDICES)
        distinct, codes = self.texts(column)
        meanings: list[float | str] = []
        for code, cell in enumerate(distinct):
            try:
                meanings.append(_meaning(cell, self.numbers))
            except Unreadable as error:
                self.refuse(codes == code, str(error).replace("confidence", "value", 1))
        values = np.array([np.nan if isinstance(each, str) else each for each in meanings])[codes]
        # Among numbers `none` is a gap, and among words it is a class.
        if not any(isinstance(each, str) and not is_missing(each) for each in meanings):
            return ValueColumn(column.heading, values, (), NO_INDICES)
        spelled = [
            each if isinstance(each, str) else "" if np.isnan(each) else number(each) for each in meanings
        ]
        words, position = np.unique(spelled, return_inverse=True)
        return ValueColumn(column.heading, values, tuple(words.tolist()), position[codes])

    def refuse_any(self, faulty: Bools, fault: str) -> None:
        if faulty.any():
            self.refuse(faulty, fault)

    def refuse(self, faulty: Bools, fault: str) -> NoReturn:
        problems, total = row_problems(self.clips, self.file, self.lines, faulty, fault)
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


def read_table(source: Source, limits: Limits, options: ReadingOptions, side: Side) -> Table:
    targets = () if side == "answers" else options.targets
    state = ReadingState(limits, options.version)
    found = []
    for each in files_in(source, state):
        if isinstance(each, TextFile) and not _NO_TABLE.search(each.text.name):
            with state.faults_in(each.name):
                grid = read_grid(each.text, state)
                found.append((grid, _roles(grid, targets, side, state)))
    state.refuse_problems()
    if len(found) != 1:
        files = f"{len(found)} tables: {listed([grid.file for grid, _ in found])}" if found else "no table"
        raise Refused([Problem(f"Found {files}. Give one table with a row for each clip.", state.name)])
    given = {"--annotator": options.annotator, "--step": options.step}
    unused = [f"{option} had no effect on this file." for option, value in given.items() if value]
    table = _table(*found[0], [*state.notices, *unused])
    require_distinct_names(table)
    return table


def _roles(grid: Grid, targets: Sequence[str], side: Side, state: ReadingState) -> Roles:
    headings = [column.heading.casefold() for column in grid.columns[1:]]
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise Unreadable(f"Two columns are headed {quoted(twice[0])}. Rename one.")
    times = of_times([column.heading for column in grid.columns])
    if times and not state.quirks.any_table_passes_for_a_key:
        others = [column.cells for column in grid.columns if column.heading not in times]
        if len(others) < 2 or not any(len(np.unique(cells)) == len(cells) for cells in others):
            raise Unreadable(LOOKS_LIKE_EVENTS)
    if state.quirks.clip_names_come_first:
        return roles_by_position(grid.columns)
    return find_roles(grid.columns, targets, side)


def _table(grid: Grid, roles: Roles, notices: list[str]) -> Table:
    if faults := [each.fault for each in (roles.names, roles.patient, roles.usage) if each and each.fault]:
        raise Refused(faults)
    described = [each for each in (roles.patient, roles.usage, *roles.values) if each]
    sample = [cell.decode() for column in described for cell in column.cells[:100].tolist()]
    numbers = Numbers(decimal_mark(sample, semicolons=grid.delimiter == ";"))
    order = canonical_order(roles.names.cells)
    clips = roles.names.cells[order]
    # As narrow as the longest name, so that equal lists have equal bytes.
    clips = clips.astype(f"S{max(1, np.char.str_len(clips).max())}", copy=False)
    guesses = [guess for guess in (grid.guess, roles.guess, _hash_guess(clips)) if guess]
    if ignored := [each.heading for each in roles.ignored]:
        notices.append(f"Ignored the column{'s' * (len(ignored) > 1)} {listed(ignored, 20)}.")
    doubts = tuple(Problem(doubt, grid.file) for doubt in (*guesses, *_other_doubts(grid, roles)))
    return Table(grid.file, roles, order, clips, grid.lines[order], numbers, (*notices, *guesses), doubts)


def _hash_guess(clips: Texts) -> str:
    """A few names with `#` may be rows that were commented out."""
    hashed = clips[clips.view(np.uint8)[:: clips.itemsize] == ord("#")]
    if not 0 < 2 * len(hashed) < len(clips):
        return ""
    return f"Took {listed(sorted(decoded(hashed)))} for clips. To comment a row out, put a space after the #."


def _other_doubts(grid: Grid, roles: Roles) -> list[str]:
    doubts = [LOOKS_LIKE_EVENTS] if of_times([column.heading for column in grid.columns]) else []
    if others := [each.heading for each in (*roles.values, *roles.ignored) if each.is_like_names]:
        doubts.append(
            f"The clips' names were taken from the column {quoted(roles.names.heading)}. If they are in "
            f"{listed(others)}, put that column first."
        )
    return doubts


def require_distinct_names(table: Table) -> None:
    clips = table.clips
    table.refuse_any(clips == b"", "The clip's name is empty. Give it on every row.")
    if (same := clips[1:] == clips[:-1]).any():
        repeated = np.append(same, False) | np.append(False, same)
        fault = "The clip {clip} is repeated. Keep one row."
        problems, total = row_problems(clips, table.file, table.lines, repeated, fault)
        doubts = list(table.doubts)
        if table.file == FRAME and not names_clips(table.roles.names.heading):
            doubts.append(Problem(_FRAME_WITHOUT_NAMES, FRAME))
        raise Refused([*doubts, *problems], total - len(problems))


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
