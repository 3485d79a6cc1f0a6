"""Numbers and times as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from scoring.core.problems import Unreadable, quoted
from scoring.files.names import bare

_MISSING = frozenset(("", "n/a", "na", "#n/a", "none", "null", "-", "–"))
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf|infinity)")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([,.'’ \xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(?:(\d{1,5}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]?\d(?:[.,]\d+)?)")
_TIME_OF_DAY = re.compile(
    r"(\d\d?)(?::|\.(?=\d\d[.:]))([0-5]\d)(?:[.:]([0-5]\d(?:[.,]\d+)?))?(?:\s?([ap])\.?m\.?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
A_DAY = 86_400
_SECONDS = re.compile(r"(?<=\d) ?(?:s|secs?|seconds?)$")
_NUMPY = re.compile(r"(?:np\.float\d\d|np\.int\d\d|tensor)\((.*)\)")


def is_missing(cell: str) -> bool:
    return cell in _MISSING or (not cell[0].isdigit() and bare(cell).lower() in _MISSING)


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number or a time, though perhaps not a usable one."""
    text = _figures(cell).removesuffix("%").rstrip()
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _CLOCK.fullmatch(text))


def is_named_row(cells: list[str]) -> bool:
    return len(cells) >= 3 and is_number(cells[1]) and is_number(cells[2])


def decimal_mark(cells: Iterable[str], *, semicolons: bool) -> str | None:
    """The mark that these cells show to be their file's. `1,234` alone shows nothing."""
    shown: set[str] = set()
    possible, is_rounded = set(), False
    for text in map(_figures, cells):
        if either := _EITHER.fullmatch(text):
            possible.add(either[1])
        elif grouped := _GROUPED.fullmatch(text):
            shown.update(text[grouped.end(1) :][:1])
        elif is_number(text):
            shown.update(mark for mark in ".," if mark in text)
            is_rounded |= len(text) > 1 and text.isdigit()
    # Semicolons go with decimal commas, so `1.260` beside `900` is in doubt too.
    if not shown and semicolons and (possible <= {","} or is_rounded):
        return ","
    return shown.pop() if len(shown) == 1 else None


class Numbers:
    """Reads one file's numbers, given its decimal mark where that is known."""

    def __init__(self, mark: str | None = None) -> None:
        self.mark = mark
        self.assumed_minutes = False

    def read(self, cell: str, what: str, scale: float = 1) -> float:
        """A cell as a finite number. `scale` turns the unit of its column into seconds."""
        try:
            if "_" in cell or (self.mark == "," and "." in cell):
                raise ValueError(cell)
            value = float(cell) * scale
        except ValueError:
            value = self._read_styled(cell, what, scale)
        if math.isfinite(value):
            return value
        if not cell.strip():
            raise Unreadable(f"The {what} is empty. Fill it in, or remove the row.")
        raise Unreadable(
            f"The {what} {quoted(cell)} is not a finite number. Write it like 104.5, with times in seconds "
            "from the start of the recording."
        )

    def _read_styled(self, cell: str, what: str, scale: float) -> float:
        text = _figures(cell)
        if what == "confidence" and text.endswith("%"):
            text, scale = text[:-1].rstrip(), 0.01
        either = _EITHER.fullmatch(text)
        if either and (either[1], self.mark) in ((",", None), (".", ",")):
            raise Unreadable(
                f"The {what} {quoted(cell)} could be {text.replace(either[1], '')} or "
                f"{text.replace(',', '.')}. Write numbers with a decimal point and no thousands separator."
            )
        if _PLAIN.fullmatch(text) and not (either and (either[1], self.mark) == (",", ".")):
            return float(text.replace(",", ".")) * scale
        if grouped := _GROUPED.fullmatch(text):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}") * scale
        if what not in ("confidence", "channel count") and (clock := _CLOCK.fullmatch(text)):
            self.assumed_minutes |= clock[2] is None
            days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        if what in ("start", "stop") and (moment := date_and_time(cell)):
            # MNE writes seconds as a time after the start of 1970.
            if (moment.year, moment.month) == (1970, 1):
                return (moment - _EPOCH).total_seconds()
            raise Unreadable(
                f"The {what} {quoted(cell)} is a date, not a finite number of seconds. Give seconds "
                "from the start of the recording, or add a column 'recording start' with its date and time."
            )
        return math.nan


def date_and_time(cell: str) -> datetime | None:
    """The moment in a cell that holds an ISO date with a time. One without a zone is taken as UTC."""
    if not _ISO.match(text := bare(cell)):
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def time_of_day(cell: str) -> float | None:
    """Seconds after midnight, of `19:58`, `19:58:36.5`, `7:58 PM` or `19.58.36`. Hours may pass 23."""
    if not (clock := _TIME_OF_DAY.fullmatch(bare(cell).lower())):
        return None
    hours, seconds = int(clock[1]), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4] == "p")
    return (hours * 60 + int(clock[2])) * 60 + seconds


def clock_text(seconds: float) -> str:
    minutes, second = divmod(int(seconds) % A_DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _figures(cell: str) -> str:
    text = _SECONDS.sub("", bare(cell).lower().replace("−", "-"))
    return printed[1] if (printed := _NUMPY.fullmatch(text)) else text
