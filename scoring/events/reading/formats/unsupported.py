"""Annotations of kinds that are not read. Each is refused in one line that says what it is."""

import re

from scoring.core.problems import Problem, Unreadable, shortened
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.headings import heading
from scoring.files.archives.members import Member
from scoring.files.names import bare, base_name, key
from scoring.files.text.header_search import Head
from scoring.files.text.lines import split

_LBL = "This is a TUSZ .lbl file, which is not read. Give the .tse or .csv_bi file of the recording."
_PERSYST = "This is a Persyst .lay file, which is not read. Export its comments as a table, or as EDF+."
_WFDB = "This is a WFDB annotation file, which is not read. For CHB-MIT, give the chbNN-summary.txt files."
_TUEV = (
    "This is a TUEV .rec file, which is not read. Its rows are channel,start,stop,code, and mark spikes and "
    "artifacts but no seizures."
)
_TWO_HEADERS = (
    "The table has two header rows, as TUSZ's workbook does. Join them into one, or give TUSZ's .csv_bi or "
    ".tse files."
)
# The upper header row of TUSZ's workbook has these. The lower one alone would pass for a table's header.
_TUSZ_HEADINGS = {"index", "seizuretime", "seizuretype"}
_BY_SUFFIX = {
    **{".lbl": _LBL, ".lbl_bi": _LBL, ".lay": _PERSYST},
    **{".seizures": _WFDB, ".atr": _WFDB, ".rec": _TUEV},
}
_BY_FIRST_LINE = {_LBL: re.compile(r"\W*version\W*=\W*lbl_v"), _PERSYST: re.compile(r"\s*\[FileInfo\]")}


def read(member: Member, intake: Intake) -> None:
    """Note a file that is not read. It is a fault only if, in the end, no other describes its recording."""
    stem, dot, suffix = base_name(member.name).rpartition(".")
    problem = Problem(_BY_SUFFIX[dot + suffix.lower()], shortened(member.name))
    intake.unread.setdefault(recording_name(stem or suffix).casefold(), problem)


def recognise(head: Head, table: Layout | None) -> None:
    for message, pattern in _BY_FIRST_LINE.items():
        if head.is_alone and head.lines and pattern.match(head.lines[0].text):
            raise Unreadable(message)
    above = [line for line in head.lines if line.number < table.after] if table else []
    if table and above and _is_upper_header(split(above[-1].text, table.delimiter), table, head):
        raise Unreadable(_TWO_HEADERS, above[-1].number)


def _is_upper_header(cells: list[str], table: Layout, head: Head) -> bool:
    if {*map(key, cells)} >= _TUSZ_HEADINGS and not head.quirks.tusz_workbook_passes_for_a_table:
        return True
    alone = (heading(bare(upper)) for upper, lower in zip(cells, table.headings, strict=False) if not lower)
    return "recording" not in table.columns and any(each and each.role == "recording" for each in alone)
