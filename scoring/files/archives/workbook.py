"""Excel workbooks. Each visible sheet becomes CSV, with a line for every row."""

import io
import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import timedelta

from scoring.core.libraries import needed_for
from scoring.core.problems import Unreadable
from scoring.files.archives.members import Member
from scoring.files.archives.streams import damage_refused
from scoring.files.reading_state import ReadingState

# openpyxl holds styles, shared strings and the current row as objects of up to a kilobyte an element.
_MOST_HELD_ELEMENTS = 250_000
# It gets through about 300,000 elements a second, and a row of five cells is a dozen.
_MOST_SHEET_ELEMENTS = 3_000_000
_LARGEST_WORKBOOK = 100_000_000
_LONGEST_ROW = 1_000_000
# Empty ones count, since a sheet may place a cell as far out as it likes.
_MOST_CELLS = 5_000_000
_EMPTY_ROW, _LAST_COLUMN = 4, 200
_SHEET = re.compile(rb"[^<]*(?:<\?[^>]*>\s*)?<(\w+:|)worksheet[\s>]")
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_BREAKS = re.compile(r"[^\S ]")
_TOO_LARGE = "The workbook is over the limit of about 250,000 rows. Save the sheet as CSV."


def is_workbook(names: Iterable[str]) -> bool:
    return {"[Content_Types].xml", "xl/workbook.xml"} <= set(names)


def sheets(data: bytes, name: str, parts: Sequence[Member], state: ReadingState) -> dict[str, bytes]:
    """The CSV of each visible sheet that is not empty, by its title."""
    with needed_for("Reading an Excel workbook"):
        import openpyxl

    _check_parts(parts, state)
    texts, cells_left = {}, _MOST_CELLS
    # Its warnings are about styles and extensions, which do not touch the values.
    with damage_refused("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                state.notice("Passed over a hidden sheet.")
                continue
            # Some writers declare a size that is too small, and the rest would be lost.
            sheet.reset_dimensions()
            text, width = io.BytesIO(), 0
            for row in sheet.iter_rows(values_only=True):
                # Excel leaves out the empty cells that end a row.
                width = min(max(width, len(row)), _LAST_COLUMN)
                line = ",".join(map(_cell, row[:width])) + "," * (width - len(row)) if row else ""
                state.spend("unpacked_bytes", text.write(f"{line}\n".encode(errors="replace")), name)
                cells_left -= len(row) or _EMPTY_ROW
                if cells_left < 0:
                    raise Unreadable(_TOO_LARGE)
            texts[sheet.title] = text.getvalue()
    return {title: content for title, content in texts.items() if content.strip()}


def _check_parts(parts: Sequence[Member], state: ReadingState) -> None:
    if sum(part.size for part in parts) > _LARGEST_WORKBOOK:
        raise Unreadable(_TOO_LARGE)
    held = streamed = 0
    for part in parts:
        xml = part.load()
        elements = xml.count(b"<") - xml.count(b"</")
        # Entities would multiply after the counting.
        if b"<!ENTITY" in xml or "<!ENTITY".encode("utf-16-le")[:-1] in xml:
            raise Unreadable("The workbook declares XML entities. Save it again, or as CSV.")
        if part.name.startswith("xl/worksheets/") and (root := _SHEET.match(xml)):
            streamed += elements
            held += _unbroken_elements(xml, b"</%srow>" % root[1])
            if _UNCALCULATED.search(xml):
                state.notice(
                    "Formulas that were never calculated are read as empty. Save the workbook in Excel."
                )
        else:
            held += elements
        if held > _MOST_HELD_ELEMENTS or streamed > _MOST_SHEET_ELEMENTS:
            raise Unreadable(_TOO_LARGE)


def _unbroken_elements(xml: bytes, row_end: bytes) -> int:
    """How many elements lie in long stretches in which no row ends."""
    starts = range(0, len(xml), _LONGEST_ROW)
    stretches = [(at, at + _LONGEST_ROW) for at in starts if xml.find(row_end, at, at + _LONGEST_ROW) < 0]
    return sum(xml.count(b"<", *stretch) for stretch in stretches)


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = _BREAKS.sub(" ", value)
    return '"{}"'.format(text.replace('"', '""')) if "," in text or '"' in text else text
