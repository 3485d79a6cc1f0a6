"""Signs that a file holds events, and was sent to a challenge on clips by mistake."""

import re

from scoring.files.names import key

LOOKS_LIKE_EVENTS = (
    "The rows have start and stop times, so this looks like a file of events. Clips need a table with a row "
    "for each clip. Is it for another challenge?"
)
_START = re.compile(r"(?:event|seizure|sz|t)?(?:start|onset|begin)(?:time)?(?:s|secs?|seconds)?")
_END = re.compile(r"(?:event|seizure|sz|t)?(?:stop|end|offset|duration)(?:time)?(?:s|secs?|seconds)?")


def of_times(headings: list[str]) -> list[str]:
    """The headings of a start and of an end or duration, if the table has both."""
    starts = [heading for heading in headings if _START.fullmatch(key(heading))]
    ends = [heading for heading in headings if _END.fullmatch(key(heading))]
    return starts + ends if starts and ends else []


def have_times(rows: list[list[str]]) -> bool:
    """Whether all rows have a start and a later stop in the same two places, and not just probabilities."""
    for at in (0, 1):
        try:
            times = [(float(row[at]), float(row[at + 1])) for row in rows]
        except (ValueError, IndexError):
            continue
        if all(start < stop for start, stop in times) and any(stop > 1 for _, stop in times):
            return True
    return False
