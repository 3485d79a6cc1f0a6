"""Times of day and dates, in a table that also says when each recording started."""

from collections.abc import Iterable, Sequence

import numpy as np

from scoring.core.arrays import Floats, Ints
from scoring.core.problems import Unreadable, quoted
from scoring.events.reading.gathering import Intake
from scoring.events.reading.rows.column_roles import Layout
from scoring.files.names import bare
from scoring.files.text.cells import A_DAY, date_and_time, is_missing, time_of_day
from scoring.files.text.columns import column_of

_BY_THE_CLOCK = "Times were read as times of day, and counted from each recording's start."
_CLOCK = r":[0-5]\d:[0-5]\d(?:\.\d{1,6}+)?+"
_TIMES_OF_DAY = column_of(rf"\d\d?{_CLOCK}")
_DATES = column_of(rf"[12]\d{{3}}-\d\d-\d\d[ T]\d\d{_CLOCK}")


class WallClock:
    def __init__(self, intake: Intake, layout: Layout) -> None:
        self._intake, self._at = intake, layout.columns
        self._only_start = layout.start
        # By recording, since a table may give it on a recording's first row only.
        self._starts: dict[str, str] = {}

    def declare(self, mention: int, start: str, end: str) -> None:
        """Take note of when a row's recording started and ended."""
        recording = self._intake.mentions[mention]
        if not is_missing(start):
            self._starts[recording.name.casefold()] = start
        is_only_length = "recording duration" not in self._at
        if end and is_only_length and (duration := _between(self._start_of(mention), end)):
            recording.declare_duration(duration)

    def declare_block(self, rows: Iterable[tuple[int, str, str]]) -> None:
        """`declare` many rows at once, if each recording keeps one start, so that order plays no part."""
        distinct, starts = dict.fromkeys(rows), dict[str, str]()
        for mention, start, _ in distinct:
            given = "" if is_missing(start) else start
            name = self._intake.mentions[mention].name.casefold()
            first = starts.setdefault(name, given or self._start_of(mention))
            if given not in ("", first) or _is_positive_number(first):
                raise Unreadable("The recordings' starts need a closer look.")
        for row in distinct:
            self.declare(*row)

    def elapsed_block(self, mention: Ints, cells: Sequence[str]) -> Floats:
        """What `elapsed` gives, for cells that are all like 19:39:33 or all like 2024-05-17 19:39:33."""
        owners, which = np.unique(mention, return_inverse=True)
        starts, text = [self._start_of(each) for each in owners.tolist()], "\n".join(cells) + "\n"
        lasts_days = any((self._intake.mentions[each].duration or 0) > A_DAY for each in owners.tolist())
        days, clocks = [*map(date_and_time, starts)], [*map(_on_the_clock, starts)]
        if _TIMES_OF_DAY.fullmatch(text) and None not in clocks and not lasts_days:
            hours, minutes, seconds = np.loadtxt(cells, delimiter=":", ndmin=2).T
            found = ((hours * 60 + minutes) * 60 + seconds - np.array(clocks)[which]) % A_DAY
        elif _DATES.fullmatch(text) and all(day and not day.utcoffset() for day in days):
            begun = np.array([day.replace(tzinfo=None) for day in days if day], "datetime64[us]")
            try:
                found = (np.array(cells, "datetime64[us]") - begun[which]).astype(np.int64) / 1e6
            except ValueError:
                raise Unreadable("A date does not exist.") from None
        else:
            raise Unreadable("The times need a closer look.")
        self._intake.notice(_BY_THE_CLOCK)
        return np.asarray(found)

    def _start_of(self, mention: int) -> str:
        return self._starts.get(self._intake.mentions[mention].name.casefold(), self._only_start)

    def elapsed(self, mention: int, cell: str, what: str) -> float | None:
        """Seconds from the recording's start, or `None` if the cell is no time of day or date."""
        recording, start = self._intake.mentions[mention], self._start_of(mention)
        if time_of_day(cell) is None and date_and_time(cell) is None:
            _check_elapsed(start, cell, what)
            return None
        if (seconds := _between(start, cell)) is None:
            raise Unreadable(
                f"The {what} {quoted(cell)} is by the clock, but the recording's start is {quoted(start)}. "
                "Write both like 19:39:33, or like 2024-05-17 19:39:33."
            )
        self._intake.notice(_BY_THE_CLOCK)
        if (recording.duration or 0) > seconds + A_DAY and not (date_and_time(start) and date_and_time(cell)):
            raise Unreadable(
                f"{quoted(recording.name)} lasts over a day, so {quoted(cell)} comes more than "
                "once. Give dates too, or seconds from the start of the recording."
            )
        return seconds


def _between(start: str, end: str) -> float | None:
    first, last = date_and_time(start), date_and_time(end)
    if first and last:
        return (last - first).total_seconds()
    begin, finish = _on_the_clock(start), _on_the_clock(end)
    return None if begin is None or finish is None else (finish - begin) % A_DAY


def _on_the_clock(cell: str) -> float | None:
    return time_of_day(f"{moment:%H:%M:%S.%f}" if (moment := date_and_time(cell)) else cell)


def _is_positive_number(cell: str) -> bool:
    try:
        return float(bare(cell)) > 0
    except ValueError:
        return False


def _check_elapsed(start: str, cell: str, what: str) -> None:
    """Refuse a plain start that may be on the same clock as the recording's, such as seconds of the day."""
    try:
        is_doubtful = 0 < float(bare(start)) <= float(bare(cell))
    except ValueError:
        return
    if is_doubtful and what == "start":
        raise Unreadable(
            f"The start {quoted(cell)} may count from the recording's start, {quoted(start)}, or be "
            "on the same clock. Give seconds from the start of the recording, and remove that column."
        )
