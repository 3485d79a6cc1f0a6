"""Read a block of rows a column at a time. One with a faulty or odd row is left to `RowReader.add`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Ints
from scoring.core.problems import Unreadable
from scoring.events.reading.rows.row_by_row import RowReader, is_term
from scoring.events.reading.rows.total_rows import names_a_sum
from scoring.files.options import BACKGROUND, OTHER, SEIZURE
from scoring.files.text.cells import is_missing
from scoring.files.text.columns import column_of, columns_of, is_plainly_quoted, numbers_of
from scoring.files.text.lines import is_comment, split

# Under this, setting NumPy up costs more than it saves.
FEWEST_LINES = 30
_NUMBERS = ("start", "stop", "duration", "confidence", "channels", "recording duration")
_OF_THE_RECORDING = (
    "recording",
    "annotator",
    "patient",
    "recording duration",
    "recording start",
    "recording end",
)
_PLAIN_NUMBERS = column_of(r"\d++(?:[.,]\d++)?+")
# Each column by its role. Numbers are in seconds already, but times by the clock are not. If some rows only
# list a recording, "has event" says which do more, and the events' columns hold just those.
Table = dict[str, NDArray[Any]]


def add_block(reader: RowReader, block: str, first: int) -> int | None:
    """Add a block's rows at once. Gives how many, or `None` if the block needs a closer look."""
    layout = reader.layout
    if block.count("\n") + 1 < FEWEST_LINES:
        return None
    if '"' in block and not is_plainly_quoted(block, layout.delimiter):
        return None
    texts = block.removesuffix("\n").split("\n")
    skipped = max(0, layout.after + 1 - first)
    lines, texts = np.arange(first + skipped, first + len(texts)), texts[skipped:]
    has_remarks = False
    if "#" in block or not all(texts):
        kept = [at for at, text in enumerate(texts) if text and not is_comment(text)]
        lines, texts = lines[kept], [texts[at] for at in kept]
        has_remarks = "#" in "".join(texts)
    if len(texts) < FEWEST_LINES:
        return None
    try:
        if reader.only is not None and _has_a_sum(reader, texts):
            return None
        table = (None if has_remarks else _plain(reader, texts)) or _styled(reader, texts)
        if table is None:
            return None
        _add(reader, table, lines)
    except Unreadable:
        return None
    return len(texts)


def _has_a_sum(reader: RowReader, texts: list[str]) -> bool:
    """Whether a table of one recording has a row of sums. In other tables it shows as a new recording."""
    columns = columns_of(texts, reader.layout.delimiter, reader.sum_columns)[0] if reader.sum_columns else {}
    return any(names_a_sum(cell) for cells in columns.values() for cell in set(cells))


def _plain(reader: RowReader, texts: list[str]) -> Table | None:
    """The table of rows that have one width, and numbers that NumPy can read by itself."""
    if reader.numbers.mark != ",":
        return _load(reader, texts)
    block = "\n".join(texts)
    if "." in block or reader.layout.delimiter == ",":
        return None
    table = _load(reader, block.replace(",", ".").split("\n"))
    # A point in a text cell is then a comma that was not a decimal mark.
    words = (cells.tolist() for role, cells in (table or {}).items() if role not in _NUMBERS)
    return None if any("." in "".join(cells) for cells in words) else table


def _styled(reader: RowReader, texts: list[str]) -> Table | None:
    """The table of rows with clock times, units, percentages, empty cells, no event or several widths."""
    layout = reader.layout
    columns, narrowest, widest = columns_of(texts, layout.delimiter, layout.columns.values())
    if narrowest < reader.needed or widest > (len(layout.headings) or widest):
        return None
    optional = {"confidence": reader.confidence, "channels": reader.channels}
    table: Table = {}
    if (has_event := _with_events(reader, columns)) is not None:
        table["has event"] = np.array(has_event)
    for role, at in layout.columns.items():
        cells = columns[at]
        if has_event and role not in _OF_THE_RECORDING:
            cells = list(compress(cells, has_event))
        is_by_the_clock = reader.clock and role in ("start", "stop") and not _are_plain(cells)
        if role in _NUMBERS and not is_by_the_clock:
            what, scale = "channel count" if role == "channels" else role, layout.scales.get(role, 1)
            table[role] = numbers_of(cells, reader.numbers, what, scale, read=optional.get(role))
        else:
            table[role] = np.array(cells, dtype=object)
    return table


def _are_plain(cells: list[str]) -> bool:
    return bool(_PLAIN_NUMBERS.fullmatch("\n".join(cells) + "\n"))


def _with_events(reader: RowReader, columns: Mapping[int, list[str]]) -> list[bool] | None:
    """Which rows have an event, or `None` if all do."""
    at = reader.layout.columns
    ends = columns[at[reader.end]]
    blanks = {cell for cell in set(ends) if is_missing(cell)} if reader.layout.headings else set()
    if not blanks:
        return None
    is_blank = list(map(blanks.__contains__, ends))
    deciding = [at[role] for role in ("start", reader.end, "label", "confidence") if role in at]
    for cells in dict.fromkeys(zip(*(compress(columns[each], is_blank) for each in deciding), strict=True)):
        row = dict(zip(deciding, cells, strict=True))
        if not reader.has_no_event([row.get(each, "") for each in range(reader.width)]):
            raise Unreadable("A row has no end.")
    if all(is_blank) or "annotator" in at:
        raise Unreadable("The rows need a closer look.")
    return [not each for each in is_blank]


def _load(reader: RowReader, texts: list[str]) -> Table | None:
    layout = reader.layout
    first_row = split(texts[0], layout.delimiter)
    width = len(first_row)
    if width < max(reader.needed, layout.columns.get("label", 0) + 1) or width > (
        len(layout.headings) or width
    ):
        return None
    # NumPy insists on rows of one width unless it is told which columns to use.
    ends_in_names = not layout.headings and width >= reader.width
    roles = {at: role for role, at in layout.columns.items()}
    kinds: dict[str, str] = {role: "f8" if role in _NUMBERS else "O" for role in roles.values()}
    # Whole numbers are read in a fraction of the time, so a channel count is first tried as one.
    at = layout.columns.get("channels", width)
    attempts = [kinds | {"channels": "i8"}, kinds] if at < width and first_row[at].isdigit() else [kinds]
    for kinds in attempts:
        fields = [
            (roles[at], kinds[roles[at]]) if at in roles else (f"unused {at}", "U1")
            for at in range(reader.width if ends_in_names else width)
        ]
        with suppress(ValueError):
            columns = range(reader.width) if ends_in_names else None
            table = np.loadtxt(texts, fields, None, layout.delimiter, quotechar='"', usecols=columns, ndmin=1)
            present: Table = {role: table[role] for role, at in layout.columns.items() if at < len(fields)}
            with np.errstate(over="ignore"):
                present |= {role: present[role] * by for role, by in layout.scales.items() if role in present}
            is_finite = all(np.isfinite(cells).all() for role, cells in present.items() if role in _NUMBERS)
            return present if is_finite and len(table) == len(texts) else None
    return None


def _add(reader: RowReader, table: Table, lines: Ints) -> None:
    def each(role: str, meaning: Callable[[str], int], known: Mapping[str, int], default: int) -> Any:
        if role not in table:
            return default
        return _per_run(table[role], lambda cells, _: list(map(meaning, cells)), known)

    def mention_each(spellings: list[str], rows: Ints) -> list[int]:
        if "annotator" in table:
            return list(map(annotators_mention, spellings, lines[rows].tolist()))
        return reader.mention_each(spellings, lines[rows].tolist())

    def annotators_mention(spelling: str, line: int) -> int:
        written, _, annotator = spelling.partition("\n")
        return reader.mention(written, line, "" if is_missing(annotator) else annotator)

    meaning = each("label", reader.meaning, reader.labels, SEIZURE)
    if "present" in reader.layout.columns:
        if "present" not in table:
            raise Unreadable("The rows are too short.")
        presence = each("present", reader.presence, {}, SEIZURE)
        meaning = np.where(presence == SEIZURE, meaning, np.where(presence == BACKGROUND, OTHER, presence))
    stated = each("type", reader.intake.types.number, {}, 0)
    labelled = each("label", reader.label_type, reader.label_types, 0) if reader.intake.is_reference else 0
    if "annotator" in table:
        table["recording"] = table.get("recording", reader.file) + ("\n" + table["annotator"])
    named = _per_run(table["recording"], mention_each, reader.spellings) if "recording" in table else None
    mention = np.full(len(lines), reader.only) if named is None else named
    for role in ("patient", "recording duration"):
        if role in table:
            for owner, cell in dict.fromkeys(zip(mention.tolist(), table[role].tolist(), strict=True)):
                if role == "patient":
                    reader.declare(owner, "patient", cell)
                else:
                    reader.intake.mentions[owner].declare_duration(cell)
    if reader.clock:
        blank = np.full(len(lines), "")
        starts, ends = (table.get(role, blank).tolist() for role in ("recording start", "recording end"))
        reader.clock.declare_block(zip(mention.tolist(), starts, ends, strict=True))
    if "has event" in table:
        mention, lines = mention[table["has event"]], lines[table["has event"]]
    for role in ("start", "stop"):
        if reader.clock and role in table and table[role].dtype == object:
            table[role] = reader.clock.elapsed_block(mention, table[role].tolist())
    with np.errstate(over="ignore"):
        stop = table["stop"] if reader.end == "stop" else table["start"] + table["duration"]
    reader.intake.columns.extend(
        len(lines),
        mention=mention,
        line=lines,
        start=table["start"],
        stop=stop,
        meaning=meaning,
        is_term=each("channel", is_term, {}, False),
        type=np.where(stated, stated, labelled),
        **{role: table[role] for role in ("confidence", "channels") if role in table},
    )


def _per_run(
    cells: NDArray[Any], work_out: Callable[[list[str], Ints], list[int]], known: Mapping[str, int]
) -> Ints:
    """The meaning of every cell. Equal neighbours share one look-up, and only new cells are worked out."""
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    runs = cells[starts].tolist()
    meanings = np.fromiter(map(known.get, runs, repeat(-1)), np.int64, len(runs))
    new = np.flatnonzero(meanings < 0)
    meanings[new] = work_out(cells[starts[new]].tolist(), starts[new])
    return np.repeat(meanings, np.diff(starts, append=len(cells)))
