"""Annotations of kinds that are not read. Each is refused in one line that says what it is."""

import re

from scoring.core.problems import Problem, Unreadable, shortened
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import bare, base_name, recording_name
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.headings import heading
from scoring.files.archives.members import Member
from scoring.files.text.lines import Head, split

_LBL = "This is a TUSZ .lbl file, which is not read. Give the .tse or .csv_bi file of the recording."
_PERSYST = "This is a Persyst .lay file, which is not read. Export its comments as a table, or as EDF+."
_WFDB = "This is a WFDB annotation file, which is not read. For CHB-MIT, give the chbNN-summary.txt files."
_BY_SUFFIX = {".lbl": _LBL, ".lbl_bi": _LBL, ".lay": _PERSYST, ".seizures": _WFDB, ".atr": _WFDB}
_BY_FIRST_LINE = {_LBL: re.compile(r"\W*version\W*=\W*lbl_v"), _PERSYST: re.compile(r"\s*\[FileInfo\]")}
SUFFIXES = tuple(_BY_SUFFIX)
SIGNATURE = None


def read(member: Member, intake: Intake) -> None:
    """Such a file is a fault only if no other describes its recording, which is known at the end."""
    stem, dot, suffix = base_name(member.name).rpartition(".")
    problem = Problem(_BY_SUFFIX[dot + suffix.lower()], shortened(member.name))
    intake.unread.setdefault(recording_name(stem or suffix).casefold(), problem)


def recognise(head: Head, table: Layout | None) -> None:
    for message, pattern in _BY_FIRST_LINE.items():
        if head.is_alone and head.lines and pattern.match(head.lines[0].text):
            raise Unreadable(message)
    if (
        table
        and "recording" not in table.columns
        and (above := [x for x in head.lines if x.number < table.after])
    ):
        for upper, lower in zip(split(above[-1].text, table.delimiter), table.headings, strict=False):
            if not lower and (found := heading(bare(upper))) and found.role == "recording":
                raise Unreadable(
                    "The table has two header rows, as TUSZ's workbook does. Join them into one, or give "
                    "TUSZ's .csv_bi or .tse files.",
                    above[-1].number,
                )
