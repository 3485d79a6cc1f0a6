"""Whether a text is a series, a value a step, and which of its columns is which."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.problems import Unreadable
from scoring.events.reading.rows.headings import ANNOTATOR, heading, regrouped
from scoring.files.labels import standard_meaning
from scoring.files.names import bare, key
from scoring.files.text.cells import Numbers, is_missing, is_named_row, is_number
from scoring.files.text.header_search import Head, uncommented
from scoring.files.text.lines import DELIMITERS, Delimiter, bare_cells, split

# Times are often rounded, as in 0.33, 0.67, 1.00.
JITTER = 0.1
_MOST_TITLE_LINES, _MOST_COLUMNS = 5, 5000
_TIME = re.compile(
    r"t|ts|timestamp|secs?|seconds?|elapsed(?:time)?|times|(?:window|epoch|segment)(?:start|onset)"
)
_NUMBERING = re.compile(
    r"|unnamed0|order|i|n|no|row|(?:window|epoch|frame|sample|step|segment)?(?:index|idx|id|no)?"
)
_OF_AN_ANNOTATOR = re.compile(rf"(?i:{ANNOTATOR})[\W_]*(.+)|([A-H])")
_TWO_BITS = re.compile("[01],[01]")
_AN_END = re.compile("(?:end|stop|offset|duration)(?:time|s|secs?)?$")
_ORDINAL = re.compile(r"([1-9][0-9]*)(?:\.0+)?")
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass
class Shape:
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


def shapes(head: Head) -> Iterator[Shape]:
    """The ways in which the text can be a series, the likeliest first."""
    comments = [uncommented(comment) for comment in head.comments_above(head.lines[0])[:1]]
    for delimiter in DELIMITERS:
        rows = [(line.number, split(line.text, delimiter)) for line in head.lines]
        if (width := len(rows[-1][1])) == 1 and delimiter:
            continue
        for line in (*comments, *head.lines[:_MOST_TITLE_LINES]):
            cells = bare_cells(line.text, delimiter)
            is_comment = line in comments
            below = [row for number, row in rows if number > line.number]
            shape = Shape(delimiter, line.number, 0, headings=cells if delimiter else regrouped(cells))
            if below and _fits_header(shape, below, is_comment=is_comment):
                yield shape
            if is_comment:
                continue
            if _fits_rows(shape := Shape(delimiter, line.number - 1, len(cells)), [cells, *below]):
                yield shape
            # Only a title may be passed: not a row, nor a header that gives the columns other meanings.
            if is_number(cells[0]) or is_named_row(line.text.split()) or sum(map(bool, cells)) == width:
                break


def value_of(cell: str) -> float | None:
    word = bare(cell).lower()
    if word in _TRUTH or standard_meaning(word) is not None:
        return _TRUTH.get(word, standard_meaning(word))
    try:
        return Numbers("," if "," in cell else ".").read(cell, "confidence")
    except Unreadable:
        return None


def _column(rows: list[list[str]], at: int) -> list[float] | None:
    """The column's numbers, if most of its cells are such. A faulty cell is refused later, by its line."""
    cells = [row[at] for row in rows if at < len(row) and not is_empty(row[at])]
    values = [value for value in map(value_of, cells) if value is not None]
    return values if 2 * len(values) > len(cells) else None


def is_empty(cell: str) -> bool:
    return is_missing(cell) or bare(cell).lower() == "nan"


def _are_probabilities(values: list[float] | None) -> bool:
    return values is not None and all(0 <= value <= 1 for value in values)


def _is_even(times: list[float] | None) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(times or ())]
    step = usual_step(np.array(gaps))
    return step is not None and 2 * sum(abs(gap - step) <= JITTER * step for gap in gaps) > len(gaps)


def _fits_rows(shape: Shape, rows: list[list[str]]) -> bool:
    """Whether bare rows are `value`, `time value`, `recording value` or `recording time value`."""
    last = shape.width - 1
    if shape.width > 3 or any(len(row) != shape.width for row in rows) or not (values := _column(rows, last)):
        return False
    shape.values = {last: ("", "")}
    if value_of(rows[0][last]) is None and bare(rows[0][last]).lower() != "nan":
        return False
    if shape.width == 1:
        # Two columns of whole numbers are not one with decimal commas.
        commas = [row[0].strip() for row in rows if "," in row[0]]
        return not commas or (_are_probabilities(values) and not all(map(_TWO_BITS.fullmatch, commas)))
    times = _column(rows, last - 1)
    if not _are_probabilities(values) or len(rows) < 2:
        return False
    if shape.width == 2:
        shape.columns = {"time": 0} if times else {"recording": 0}
        return _is_even(times) if times else len({row[0] for row in rows}) < len(rows)
    shape.columns = {"recording": 0, "time": 1}
    # Otherwise these are a start and a stop.
    return (
        len({row[0] for row in rows}) < len(rows)
        and _is_even(times)
        and 2 * sum(time > 1 for time in times or ()) > len(rows) // 2
    )


def _fits_header(shape: Shape, rows: list[list[str]], *, is_comment: bool) -> bool:
    headings = shape.headings
    shape.width = len(headings)
    if not 0 < shape.width <= _MOST_COLUMNS:
        return False
    rows = rows[: _MOST_COLUMNS // shape.width + 2]
    if any((found := heading(text)) and found.role in ("stop", "duration") for text in headings):
        return False
    if any(_AN_END.search(key(text)) and not heading(text) for text in headings):
        return False
    if max(map(len, rows)) > shape.width or len(rows[0]) < shape.width:
        return False
    if not _may_be_headings(headings):
        return False
    others: dict[str, list[int]] = {"confidence": [], "label": [], "": []}
    words = 0
    for at, text in enumerate(headings):
        # Remarks, or what a separator at the end of each line leaves.
        if (not text or not _role(text)) and _column(rows, at) is None:
            words += 1
            continue
        # An id is a recording's, unless it only counts the rows.
        is_count = (
            key(text) == "id"
            and len(rows) > 1
            and _column(rows, at) in ([*range(len(rows))], [*range(1, len(rows) + 1)])
        )
        if (role := "number" if is_count else _role(text)) in others:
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
    if len(unnamed) != shape.width - words - len(shape.columns) and (shape.width > 1 or not others[""]):
        return False
    if len(others[""]) == 1 and (not words or shape.columns.keys() & {"time", "number"}):
        shape.values = {others[""][0]: ("", "")}
        return not (is_comment and shape.width == 1)
    annotators = [_OF_AN_ANNOTATOR.fullmatch(headings[at]) for at in unnamed]
    for at, annotator in zip(unnamed, annotators, strict=True):
        if annotator and all(annotators):
            shape.values[at] = ("", annotator[1] or annotator[2])
        else:
            ordinal = _ORDINAL.fullmatch(headings[at])
            shape.values[at] = (f"eeg{ordinal[1]}" if ordinal else headings[at], "")
    return len(unnamed) > 1 and (all(annotators) or "recording" not in shape.columns)


def _may_be_headings(cells: Sequence[str]) -> bool:
    """Whether cells may be headings. Numbers may, if they number recordings or are pandas' `0`."""
    figures = [text for text in cells if key(text) and not _role(text)]
    if not any(map(is_number, figures)) or list(cells) == ["", "0"]:
        return True
    are_whole = all(map(_ORDINAL.fullmatch, figures))
    return are_whole and len(set(map(float, figures))) == len(figures) > 1


def _has_rest(shape: Shape, others: dict[str, list[int]]) -> bool:
    """Whether there is an unknown column of numbers, which may well be the time."""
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


def _take_time(shape: Shape, rows: list[list[str]]) -> bool:
    text = shape.headings[shape.columns["time"]]
    found = heading(text) or heading("time" + "".join(re.findall(r"[(\[].*", text)))
    if found and found.scale is None:
        shape.columns["number"] = shape.columns.pop("time")
        return True
    shape.scale = found.scale or 1 if found else 1
    # Onsets alone may be events that lack their ends.
    is_edge = re.search("start|onset|begin", key(text)) is not None
    return not is_edge or (len(rows) > 2 and _is_even(_column(rows, shape.columns["time"])))


def usual_step(gaps: Floats) -> float | None:
    """The time from one value to the next, given the gaps between them."""
    if not len(gaps := np.sort(gaps[gaps > 0])):
        return None
    middle = gaps[(len(gaps) - 1) // 2]
    return float(gaps[np.abs(gaps - middle) <= JITTER * middle].mean())
