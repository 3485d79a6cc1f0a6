"""One file a recording, of `start,stop` without a header, as Una Europa's challenge asked for."""

from itertools import pairwise

from scoring.core.problems import Unreadable
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.series_shape import shapes
from scoring.files.text.cells import Numbers
from scoring.files.text.header_search import Head
from scoring.files.text.lines import DELIMITERS, Delimiter, split

FORMAT = "start and stop"
_NOTICE = "Rows of two numbers were read as a start and a stop, and their file's name as the recording."


def recognise(head: Head, table: Layout | None) -> Layout | None:
    if table or not head.lines or head.quirks.no_start_stop_files:
        return None
    for delimiter in DELIMITERS:
        if not _may_be_a_pair(head, delimiter):
            continue
        rows = [split(line.text, delimiter) for line in head.lines]
        # One row of `0,40` is no series of one value with a decimal comma.
        if _are_events(rows) and (len(rows) == 1 or not next(shapes(head), None)):
            return Layout(FORMAT, {"start": 0, "stop": 1}, delimiter, notices=(_NOTICE,))
    return None


def _may_be_a_pair(head: Head, delimiter: Delimiter) -> bool:
    """Whether the first line has at most two cells. This is quick, as every headerless file comes here."""
    is_used = delimiter is None or any(delimiter in line.text for line in head.lines)
    return is_used and not "".join(split(head.lines[0].text, delimiter)[2:]).strip()


def _are_events(rows: list[list[str]]) -> bool:
    """Whether most rows are a start and a stop. Most will do, so that a faulty row is the one refused."""
    if any("".join(cells[2:]).strip() for cells in rows):
        return False
    times = [pair for pair in map(_times, rows) if pair]
    events = sorted(pair for pair in times if pair[0] < pair[1])
    # Unlike scores beside their times, later events end later.
    in_order = sum(earlier[1] <= later[1] for earlier, later in pairwise(events))
    return 2 * len(times) > len(rows) and 2 * len(events) >= len(rows) and in_order >= 0.8 * (len(events) - 1)


def _times(cells: list[str]) -> tuple[float, float] | None:
    try:
        start, stop = (Numbers("," if "," in cell else ".").read(cell, "start") for cell in cells[:2])
    except (Unreadable, ValueError):
        return None
    return start, stop
