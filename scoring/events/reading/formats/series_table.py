"""Series in text: a column of values, perhaps beside their times and recordings, or a column a recording.

time,probability        0.1        1,2,3
0,0.1                   0.9        0,0,1
1,0.9                   0.8        1,,1
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.problems import Unreadable, listed, shortened
from scoring.events.reading.gathering import Intake, Mention, ReadFile
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout, Read
from scoring.events.reading.rows.headings import ANNOTATOR
from scoring.events.reading.rows.series_shape import Shape, is_empty, shapes, usual_step, value_of
from scoring.events.reading.rows.series_values import FORMAT, add_series
from scoring.files.text.cells import Numbers, decimal_mark, is_missing, is_number
from scoring.files.text.columns import columns_of, numbers_of
from scoring.files.text.decoding import Text
from scoring.files.text.header_search import Head
from scoring.files.text.lines import is_comment, lines_of, rows_in, split

_FILE_OF_AN_ANNOTATOR = re.compile(rf"(?:.*[_ -]|.*(?i:{ANNOTATOR}))?([A-Z])")
_NOT_PLAIN = re.compile(r'["#]|\n[^\w\n]*+\n')
_CALLED = {"value": "confidence", "time": "start", "number": "row number", "channels": "channel count"}


def recognise(head: Head, table: Layout | None) -> Read | None:
    shape = None if table or not head.lines else next(shapes(head), None)
    if shape is None:
        return None
    return lambda text, intake: intake.postponed.append(
        (text.name, partial(_read, head, shape, text, intake))
    )


def _read(head: Head, shape: Shape, text: Text, intake: Intake) -> None:
    source, values = intake.add_source(ReadFile(text.name, FORMAT)), shape.values
    if intake.is_reference and shape.labels is not None:
        values = {shape.labels: ("", "")}
    used = {*values, *shape.columns.values()}
    if ignored := [name for at, name in enumerate(shape.headings) if name and at not in used]:
        intake.notice(f"Ignored the column{'s' * (len(ignored) > 1)} {listed(ignored)} of a series.")
    lines, table, names = _table(head, shape, text, intake, list(values))
    stem, columns = recording_name(head.file), shape.columns
    if not columns.keys() & {"time", "number"}:
        _check_no_line_is_blank(lines, text)
    owner = table[columns["recording"]].astype(np.int64) if "recording" in columns else np.zeros_like(lines)
    order = np.argsort(owner, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1)
    times = table[columns["time"]] if "time" in columns else None
    # A first column of 0, 1, 2 without a heading may only number the values.
    if (
        times is not None
        and not shape.headings
        and intake.options.step
        and (times == np.arange(len(times))).all()
    ):
        times = None
    if times is not None and not shape.headings:
        intake.notice(
            "A series has no header. The column before its values was read as their times in seconds."
        )
    if (
        shape.width == 1
        and not shape.headings
        and [line.text for line in head.lines if "." not in line.text] == ["0"] == [head.lines[0].text]
    ):
        intake.notice(
            "A series starts with a bare 0, which was read as a value. If it is pandas' heading, remove it."
        )
    steps = [None if times is None else usual_step(np.diff(np.sort(times[rows]))) for rows in groups]
    is_helsinki = stem.lower().startswith("annotations_2017")
    usual = next(filter(None, steps), 1 if is_helsinki else None)
    if times is not None and usual and abs(usual - (intake.options.step or usual)) > usual / 10:
        intake.notice(f"A series has its own times, {usual:g} s apart, so --step does not apply to it.")
    for rows, step in zip(groups, steps, strict=True):
        if times is None and "number" in columns:
            _check_numbering(table[columns["number"]][rows], lines[rows])
        name, patient = names[owner[rows[0]]] if names else (stem, "")
        for at, (recording, annotator) in values.items():
            own = _up_to_the_end(table[at], rows) if len(values) > 1 else rows
            mention = Mention(intake.recording_name(recording or name), source, int(lines[rows[0]]))
            mention.annotator = shortened(annotator or (_annotator(stem, head) if recording else ""))
            if not is_missing(patient):
                mention.declare_patient(patient)
            add_series(
                intake,
                mention,
                table[at][own],
                step=step or usual,
                times=None if times is None else times[own],
                lines=lines[own],
                channels=table[columns["channels"]][own] if "channels" in columns else None,
            )


def _annotator(stem: str, head: Head) -> str:
    """The annotator that a file's name shows. Files with a column a recording come one an annotator."""
    letter = _FILE_OF_AN_ANNOTATOR.fullmatch(stem)
    return letter[1] if letter else "" if head.is_alone else stem


def _table(
    head: Head, shape: Shape, text: Text, intake: Intake, values: list[int]
) -> tuple[Ints, dict[int, Floats], list[tuple[str, str]]]:
    """A series' line numbers, its columns as numbers, and the recording and patient behind each number."""
    at = shape.columns
    top = [split(line.text, shape.delimiter) for line in head.lines if line.number > shape.after]
    figures = {row[c] for row in top for c in (*values, at.get("time", values[0])) if c < len(row)}
    mark = decimal_mark(figures, semicolons=shape.delimiter == ";")
    numbers = Numbers(mark or ("," if shape.width == 1 and any("," in cell for cell in figures) else None))
    roles = dict.fromkeys(values, "value") | {column: role for role, column in at.items()}
    if "time" in at:
        roles.pop(at.get("number", -1), None)
    roles.pop(at.get("patient", -1), None)
    all_lines: list[Ints] = []
    parts: dict[int, list[Floats]] = {column: [] for column in roles}
    names: dict[str, tuple[int, str, str]] = {}
    for lines, texts in _blocks(text, shape):
        intake.spend("rows", len(texts) * len(values), text.name)
        columns = _columns(texts, lines, shape, {*roles, *at.values()})
        all_lines.append(lines)
        for column, role in roles.items():
            if role == "recording":
                patients = columns[at["patient"]] if "patient" in at else [""] * len(texts)
                parts[column].append(_positions(columns[column], patients, names, intake))
            else:
                parts[column].append(_numbers(columns[column], lines, role, numbers, shape.scale))
    if numbers.assumed_minutes:
        intake.notice("Times such as 01:40 were read as minutes and seconds.")
    table = {column: np.concatenate(blocks) for column, blocks in parts.items()}
    return np.concatenate(all_lines), table, [(name, patient) for _, name, patient in names.values()]


def _columns(texts: list[str], lines: Ints, shape: Shape, wanted: Iterable[int]) -> dict[int, list[str]]:
    columns, _, widest = columns_of(texts, shape.delimiter, wanted)
    for line, text in zip(lines.tolist(), texts, strict=True) if widest > shape.width else ():
        if "".join(split(text, shape.delimiter)[shape.width :]).strip():
            raise Unreadable("The row has more cells than those above it. Give one value a step.", line)
    return columns


def _positions(
    cells: Sequence[str], patients: Sequence[str], names: dict[str, tuple[int, str, str]], intake: Intake
) -> Floats:
    known = {}
    for cell, patient in dict(zip(cells, patients, strict=True)).items():
        name = intake.recording_name(cell)
        known[cell] = names.setdefault(name.casefold(), (len(names), name, patient))[0]
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def _numbers(cells: Sequence[str], lines: Ints, role: str, numbers: Numbers, scale: float) -> Floats:
    """A column's cells as numbers. An empty value or channel count is NaN."""
    what, scale = _CALLED[role], scale if role == "time" else 1

    def read(cell: str) -> float:
        if role in ("value", "channels") and is_empty(cell):
            return np.nan
        if role == "value" and not is_number(cell) and (meaning := value_of(cell)) is not None:
            return meaning
        try:
            return numbers.read(cell, what, scale)
        except Unreadable as error:
            raise Unreadable(str(error), int(lines[cells.index(cell)])) from None

    return numbers_of(cells, numbers, what, scale, read=read)


def _blocks(text: Text, shape: Shape) -> Iterator[tuple[Ints, list[str]]]:
    for first, block in text.blocks():
        texts = block.removesuffix("\n").split("\n")
        lines = np.arange(first, first + len(texts))
        if first <= shape.after or _NOT_PLAIN.search("\n" + block.removesuffix("\n") + "\n"):
            kept = [line for line in rows_in(block, first) if line.number > shape.after]
            lines = np.array([line.number for line in kept], dtype=np.int64)
            texts = [line.text for line in kept]
        if texts:
            yield lines, texts


def _check_no_line_is_blank(lines: Ints, text: Text) -> None:
    """Refuse a blank line, since a missing value would move every later one. Double spacing is allowed."""
    gaps = np.diff(lines)
    if not len(gaps) or (gaps == gaps[0]).all():
        return
    comments = [
        line.number
        for first, block in text.blocks()
        for line in lines_of(block, first)
        if is_comment(line.text)
    ]
    gaps -= np.diff(np.searchsorted(comments, lines))
    if len(blank := np.flatnonzero(gaps > gaps.min())):
        raise Unreadable(
            "The line is blank, and may stand for a missing value. Remove it, or write 0 for no answer.",
            int(lines[blank[0]]) + 1,
        )


def _check_numbering(numbers: Floats, lines: Ints) -> None:
    if len(wrong := np.flatnonzero(np.diff(numbers) != 1)):
        raise Unreadable(
            "The rows are not numbered one by one. Give every step, or a time column.",
            int(lines[wrong[0] + 1]),
        )


def _up_to_the_end(values: Floats, rows: Ints) -> Ints:
    """The rows up to a column's last value. The cells after a shorter recording's end are empty."""
    filled = np.flatnonzero(~np.isnan(values[rows]))
    return rows[: filled[-1] + 1 if len(filled) else 0]
