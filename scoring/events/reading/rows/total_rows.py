"""A spreadsheet's row of sums, which is no recording and no event."""

import re

from scoring.files.names import bare

_TOTAL = (
    r"(?:grand |sub-?)?total(?:s|e|es|i|t)?|totaal|sum(?:s|me|ma)?|somme|gesamt(?:summe|ergebnis|dauer)?"
    r"|insgesamt|итого|всего|合计|合計|σ|∑"
)
_OF_WHAT = (
    r"(?: \(.*\)| (?:of |all |des? )?(?:time|duration|hours|seconds|seizures|recordings|files|patients))?"
)
_SUM = re.compile(rf"(?:(?:.+ )?(?:{_TOTAL})){_OF_WHAT} ?:?", re.IGNORECASE)
# Only in place of a recording's name, since "all" and "average" also name channels.
_SUMMARY = re.compile(rf"(?:all|overall|mean|average|median|mittelwert|moyenne){_OF_WHAT} ?:?", re.IGNORECASE)
_LONGEST = 80


def names_a_sum(cell: str, *, as_recording: bool = False) -> bool:
    if cell[-1:].isdigit() or len(cell) > _LONGEST:
        return False
    text = bare(cell)
    return bool(_SUM.fullmatch(text) or (as_recording and _SUMMARY.fullmatch(text)))
