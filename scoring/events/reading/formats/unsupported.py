"""Annotations of kinds that are not read. Each is refused in one line that says what it is."""

import re

from scoring.core.problems import Problem, Unreadable, shortened
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.headings import heading
from scoring.files.archives.members import Member
from scoring.files.names import bare, base_name
from scoring.files.text.header_search import Head
from scoring.files.text.lines import split

_LBL = "This is a TUSZ .lbl file, which is not read. Give the .tse or .csv_bi file of the recording."
_PERSYST = "This is a Persyst .lay file, which is not read. Export its comments as a table, or as EDF+."
_WFDB = "This is a WFDB annotation file, which is not read. For CHB-MIT, give the chbNN-summary.txt files."
_BY_SUFFIX = {".lbl": _LBL, ".lbl_bi": _LBL, ".lay": _PERSYST, ".seizures": _WFDB, ".atr": _WFDB}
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
    if table and above and "recording" not in table.columns:
        for upper, lower in zip(split(above[-1].text, table.delimiter), table.headings, strict=False):
            if not lower and (found := heading(bare(upper))) and found.role == "recording":
                raise Unreadable(
                    "The table has two header rows, as TUSZ's workbook does. Join them into one, or give "
                    "TUSZ's .csv_bi or .tse files.",
                    above[-1].number,
                )
