"""Series in text: a column of values, perhaps beside their times and recordings, or a column a recording.

time,probability        0.1        1,2,3
0,0.1                   0.9        0,0,1
1,0.9                   0.8        1,,1
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from scoring.formats.intake import Intake, Mention, Source
from scoring.formats.names import bare, recording_name
from scoring.formats.options import standard_meaning
from scoring.formats.readers.series import FORMAT, add_series, usual_step
from scoring.formats.text.cells import Numbers, decimal_mark, is_missing, is_number
from scoring.formats.text.columns import columns_of, numbers_of
from scoring.formats.text.decoding import Text
from scoring.formats.text.headings import ANNOTATOR, heading, key, regrouped
from scoring.formats.text.layout import Layout, Read
from scoring.formats.text.lines import DELIMITERS, Delimiter, Head, Line, is_comment, lines_of, split
from scoring.problems import Unreadable, listed, shortened
from scoring.timeline import Floats, Ints

_MOST_TITLE_LINES = 5
_TIME = re.compile(
    r"t|ts|timestamp|secs?|seconds?|elapsed(?:time)?|times|(?:window|epoch|segment)(?:start|onset)"
)
_NUMBERING = re.compile(
    r"|unnamed0|order|i|n|no|row|(?:window|epoch|frame|sample|step|segment)?(?:index|idx|id|no)?"
)
_OF_AN_ANNOTATOR = re.compile(rf"{ANNOTATOR}[\W_]*(.+)|([A-H])", re.IGNORECASE)
_FILE_OF_AN_ANNOTATOR = re.compile(rf"(?:.*[_ -]|.*(?i:{ANNOTATOR}))?([A-Z])")
_NOT_PLAIN = re.compile(r'["#]|\n[^\w\n]*+\n')
_CALLED = {"value": "confidence", "time": "start", "number": "row number", "channels": "channel count"}
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass
class _Shape:
    delimiter: Delimiter
    after: int
    width: int
    # "recording", "time", "number", "channels" and "patient".
    columns: dict[str, int] = field(default_factory=dict)
    # The recording and the annotator of each column of values, where its heading names them.
    values: dict[int, tuple[str, str]] = field(default_factory=dict)
    # Labels that stand beside probabilities, and are what a reference takes.
    labels: int | None = None
    scale: float = 1
    headings: Sequence[str] = ()


def recognise(head: Head, table: Layout | None) -> Read | None:
    shape = None if table or not head.lines else next(_shapes(head), None)
    if shape is None:
        return None
    return lambda text, intake: intake.postponed.append(
        (text.name, partial(_read, head, shape, text, intake))
    )


def _shapes(head: Head) -> Iterator[_Shape]:
    comments = [Line(at, text.lstrip("# \t")) for at, text in head.comments if at < head.lines[0].number]
    for delimiter in DELIMITERS:
        rows = [(line.number, split(line.text, delimiter)) for line in head.lines]
        if len(rows[-1][1]) == 1 and delimiter:
            continue
        for line in (*comments[-1:], *head.lines[:_MOST_TITLE_LINES]):
            cells = [bare(cell) for cell in split(line.text, delimiter)]
            below = [row for number, row in rows if number > line.number]
            shape = _Shape(delimiter, line.number, 0, headings=cells if delimiter else regrouped(cells))
            if below and _fits_header(shape, below, is_comment=line in comments):
                yield shape
            if line not in comments:
                if _fits_rows(shape := _Shape(delimiter, line.number - 1, len(cells)), [cells, *below]):
                    yield shape
                # A line with a number in it is a row, and no title.
                if any(map(is_number, cells[1:3] if " " not in cells[0] and delimiter else cells[:1])):
                    break
                if not delimiter and len(cells) > 2 and is_number(cells[1]) and is_number(cells[2]):
                    break


def _value(cell: str) -> float | None:
    word = bare(cell).lower()
    if word in _TRUTH or standard_meaning(word) is not None:
        return _TRUTH.get(word, standard_meaning(word))
    try:
        return Numbers("," if "," in cell else ".").read(cell, "confidence")
    except Unreadable:
        return None


def _column(rows: list[list[str]], at: int) -> list[float] | None:
    """The column's numbers, if most of its cells are such. A faulty cell is refused later, by its line."""
    cells = [row[at] for row in rows if at < len(row) and not _is_empty(row[at])]
    values = [value for value in map(_value, cells) if value is not None]
    return values if 2 * len(values) > len(cells) else None


def _is_empty(cell: str) -> bool:
    return is_missing(cell) or bare(cell).lower() == "nan"


def _are_probabilities(values: list[float] | None) -> bool:
    return values is not None and all(0 <= value <= 1 for value in values)


def _is_even(times: list[float] | None) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(times or ())]
    step = usual_step(np.array(gaps))
    return step is not None and 2 * sum(abs(gap - step) <= step / 10 for gap in gaps) > len(gaps)


def _fits_rows(shape: _Shape, rows: list[list[str]]) -> bool:
    """Without a header: `value`, `time value`, `recording value` or `recording time value`."""
    last = shape.width - 1
    if shape.width > 3 or any(len(row) != shape.width for row in rows) or not (values := _column(rows, last)):
        return False
    shape.values = {last: ("", "")}
    if _value(rows[0][last]) is None and not _is_empty(rows[0][last]):
        return False
    if shape.width == 1:
        # Pairs of 0s and 1s are two columns, not decimal commas.
        return not all(re.fullmatch("[01],[01]", row[0]) for row in rows)
    times = _column(rows, last - 1)
    if not _are_probabilities(values) or len(rows) < 2:
        return False
    if shape.width == 2:
        shape.columns = {"time": 0} if times else {"recording": 0}
        return _is_even(times) if times else len({row[0] for row in rows}) < len(rows)
    shape.columns = {"recording": 0, "time": 1}
    # Otherwise these are a start and a stop.
    return _is_even(times) and 2 * sum(time > 1 for time in times or ()) > len(rows) // 2


def _fits_header(shape: _Shape, rows: list[list[str]], *, is_comment: bool) -> bool:
    headings = shape.headings
    shape.width = len(headings)
    if any((found := heading(text)) and found.role in ("stop", "duration") for text in headings):
        return False
    if max(map(len, rows)) > shape.width or len(rows[0]) < shape.width:
        return False
    numbered = [text for text in headings if key(text) and not _role(text)]
    if any(map(is_number, numbered)):
        are_numbers = all(text.isascii() and text.isdigit() for text in numbered)
        if not (
            are_numbers
            and len(set(numbered)) == len(numbered) > 1
            and set(numbered) - {"0", "1"}
            and "0" not in numbered
        ):
            return False
    others: dict[str, list[int]] = {"confidence": [], "label": [], "": []}
    for at, text in enumerate(headings):
        if (role := _role(text)) in others:
            others[role] += [at] if _column(rows, at) is not None else []
        else:
            shape.columns.setdefault(role, at)
    if "time" in shape.columns and not _take_time(shape, rows):
        return False
    unnamed = [at for at in others[""] if _are_probabilities(_column(rows, at))]
    if named := others["confidence"] or others["label"]:
        chosen = [at for at in named if re.search("seiz|sz", key(headings[at]))] or named
        shape.values = {chosen[0]: ("", "")}
        shape.labels = others["label"][0] if len(others["label"]) == 1 else None
        return len(chosen) == 1 and bool(
            shape.columns.keys() & {"time", "number"} or not _has_rest(shape, others)
        )
    if len(unnamed) != shape.width - len(shape.columns) and (shape.width > 1 or not others[""]):
        return False
    if len(others[""]) == 1:
        shape.values = {others[""][0]: ("", "")}
        return not (is_comment and shape.width == 1)
    annotators = [_OF_AN_ANNOTATOR.fullmatch(headings[at]) for at in unnamed]
    for at, annotator in zip(unnamed, annotators, strict=True):
        if annotator and all(annotators):
            shape.values[at] = ("", annotator[1] or annotator[2])
        else:
            shape.values[at] = (f"eeg{headings[at]}" if headings[at].isdigit() else headings[at], "")
    return bool(unnamed) and (all(annotators) or "recording" not in shape.columns)


def _has_rest(shape: _Shape, others: dict[str, list[int]]) -> bool:
    """An unknown column of numbers may well be the time."""
    return bool(others[""]) or "other" in shape.columns


def _role(text: str) -> str:
    found = heading(text)
    if (found and found.role == "start") or _TIME.fullmatch(key(re.sub(r"[(\[].*", "", text))):
        return "time"
    if _NUMBERING.fullmatch(key(text)) and key(text) != "id":
        return "number"
    if found:
        return (
            found.role
            if found.role in ("recording", "confidence", "label", "channels", "patient")
            else "other"
        )
    return (
        "confidence"
        if re.fullmatch(r"(?:p|prob\w*|score)(?:seiz\w*|sz)|(?:seiz\w*|sz)(?:prob\w*|score)", key(text))
        else ""
    )


def _take_time(shape: _Shape, rows: list[list[str]]) -> bool:
    text = shape.headings[shape.columns["time"]]
    found = heading(text) or heading("time" + "".join(re.findall(r"[(\[].*", text)))
    if found and found.scale is None:
        shape.columns["number"] = shape.columns.pop("time")
        return True
    shape.scale = found.scale or 1 if found else 1
    # Onsets alone may be events that lack their ends.
    is_edge = re.search("start|onset|begin", key(text)) is not None
    return not is_edge or (len(rows) > 2 and _is_even(_column(rows, shape.columns["time"])))


def _read(head: Head, shape: _Shape, text: Text, intake: Intake) -> None:
    source, values = intake.add_source(Source(text.name, FORMAT)), shape.values
    if intake.is_reference and shape.labels is not None:
        values = {shape.labels: ("", "")}
    if ignored := [
        name for at, name in enumerate(shape.headings) if at not in (*values, *shape.columns.values())
    ]:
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
    steps = [None if times is None else usual_step(np.diff(np.sort(times[rows]))) for rows in groups]
    is_helsinki = stem.lower().startswith("annotations_2017")
    usual = next(filter(None, steps), 1 if is_helsinki else None)
    for rows, step in zip(groups, steps, strict=True):
        if times is None and "number" in columns:
            _check_numbering(table[columns["number"]][rows], lines[rows])
        name, patient = names[owner[rows[0]]] if names else (stem, "")
        for at, (recording, annotator) in values.items():
            own = _up_to_the_end(table[at], rows) if len(values) > 1 else rows
            mention = Mention(recording_name(recording or name), source, int(lines[rows[0]]))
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
    """Files with a column a recording come one an annotator."""
    letter = _FILE_OF_AN_ANNOTATOR.fullmatch(stem)
    return letter[1] if letter else "" if head.is_alone else stem


def _table(
    head: Head, shape: _Shape, text: Text, intake: Intake, values: list[int]
) -> tuple[Ints, dict[int, Floats], list[tuple[str, str]]]:
    """Line numbers, the columns as numbers, and the recordings and patients that theirs stand for."""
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
        columns = _columns(texts, lines, shape)
        all_lines.append(lines)
        for column, role in roles.items():
            if role == "recording":
                patients = columns[at["patient"]] if "patient" in at else [""] * len(texts)
                parts[column].append(_positions(columns[column], patients, names))
            else:
                parts[column].append(_numbers(columns[column], lines, role, numbers, shape.scale))
    if numbers.assumed_minutes:
        intake.notice("Times such as 01:40 were read as minutes and seconds.")
    table = {column: np.concatenate(blocks) for column, blocks in parts.items()}
    return np.concatenate(all_lines), table, [(name, patient) for _, name, patient in names.values()]


def _columns(texts: list[str], lines: Ints, shape: _Shape) -> list[Sequence[str]]:
    columns, _ = columns_of(texts, shape.delimiter)
    for spare in columns[shape.width :]:
        if any(map(str.strip, spare)):
            row = next(row for row, cell in enumerate(spare) if cell.strip())
            raise Unreadable(
                "The row has more cells than those above it. Give one value a step.", int(lines[row])
            )
    return columns + [[""] * len(texts)] * (shape.width - len(columns))


def _positions(
    cells: Sequence[str], patients: Sequence[str], names: dict[str, tuple[int, str, str]]
) -> Floats:
    known = {}
    for cell, patient in dict(zip(cells, patients, strict=True)).items():
        name = recording_name(cell)
        known[cell] = names.setdefault(name.casefold(), (len(names), name, patient))[0]
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def _numbers(cells: Sequence[str], lines: Ints, role: str, numbers: Numbers, scale: float) -> Floats:
    """An empty value or channel count is NaN."""
    what, scale = _CALLED[role], scale if role == "time" else 1

    def read(cell: str) -> float:
        if role in ("value", "channels") and _is_empty(cell):
            return np.nan
        if role == "value" and not is_number(cell) and (meaning := _value(cell)) is not None:
            return meaning
        try:
            return numbers.read(cell, what, scale)
        except Unreadable as error:
            raise Unreadable(str(error), int(lines[cells.index(cell)])) from None

    return numbers_of(cells, numbers, what, scale, read=read)


def _blocks(text: Text, shape: _Shape) -> Iterator[tuple[Ints, list[str]]]:
    for first, block in text.blocks():
        texts = block.removesuffix("\n").split("\n")
        lines = np.arange(first, first + len(texts))
        if first <= shape.after or _NOT_PLAIN.search("\n" + block.removesuffix("\n") + "\n"):
            kept = [
                line
                for line in lines_of(block, first)
                if line.number > shape.after and not is_comment(line.text)
            ]
            lines, texts = (
                np.array([line.number for line in kept], dtype=np.int64),
                [line.text for line in kept],
            )
        if texts:
            yield lines, texts


def _check_no_line_is_blank(lines: Ints, text: Text) -> None:
    """A missing value would move every later one. A file may be double-spaced, though."""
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
    """The cells after a shorter recording's end are empty."""
    filled = np.flatnonzero(~np.isnan(values[rows]))
    return rows[: filled[-1] + 1 if len(filled) else 0]
