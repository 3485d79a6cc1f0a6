"""Times of day and dates, in a table that also says when each recording started."""

from scoring.formats.intake import Intake
from scoring.formats.names import bare
from scoring.formats.text.cells import A_DAY, date_and_time, is_missing, time_of_day
from scoring.formats.text.layout import Layout
from scoring.problems import Unreadable, quoted


class WallClock:
    def __init__(self, intake: Intake, layout: Layout) -> None:
        self._intake, self._at = intake, layout.columns
        self._only_start = layout.start
        # By recording, since a table may give it on a recording's first row only.
        self._starts: dict[str, str] = {}

    def declare(self, mention: int, cells: list[str]) -> None:
        """Take note of when a row's recording started and ended."""
        if "recording start" not in self._at:
            return
        recording, start = self._intake.mentions[mention], cells[self._at["recording start"]]
        if not is_missing(start):
            self._starts[recording.name.casefold()] = start
        if "recording end" in self._at and "recording duration" not in self._at:
            start, end = self._starts.get(recording.name.casefold(), ""), cells[self._at["recording end"]]
            if duration := _between(start, end):
                recording.declare_duration(duration)

    def elapsed(self, mention: int, cell: str, what: str) -> float | None:
        """Seconds from the recording's start, or `None` if the cell is no time of day or date."""
        recording = self._intake.mentions[mention]
        start = self._starts.get(recording.name.casefold(), self._only_start)
        if time_of_day(cell) is None and date_and_time(cell) is None:
            _check_elapsed(start, cell, what)
            return None
        if (seconds := _between(start, cell)) is None:
            raise Unreadable(
                f"The {what} {quoted(cell)} is by the clock, but the recording's start is {quoted(start)}. "
                "Write both like 19:39:33, or like 2024-05-17 19:39:33."
            )
        self._intake.notice("Times were read as times of day, and counted from each recording's start.")
        if (recording.duration or 0) > seconds + A_DAY and not (date_and_time(start) and date_and_time(cell)):
            raise Unreadable(
                f"{quoted(recording.name)} lasts over a day, so {quoted(cell)} comes more than "
                "once. Give dates "
                "too, or seconds from the start of the recording."
            )
        return seconds


def _between(start: str, end: str) -> float | None:
    first, last = date_and_time(start), date_and_time(end)
    if first and last:
        return (last - first).total_seconds()
    begin, finish = (
        time_of_day(f"{moment:%H:%M:%S.%f}" if moment else cell)
        for moment, cell in ((first, start), (last, end))
    )
    return None if begin is None or finish is None else (finish - begin) % A_DAY


def _check_elapsed(start: str, cell: str, what: str) -> None:
    """Plain numbers in both columns may be on one clock, such as seconds of the day."""
    try:
        is_doubtful = 0 < float(bare(start)) <= float(bare(cell))
    except ValueError:
        return
    if is_doubtful and what == "start":
        raise Unreadable(
            f"The start {quoted(cell)} may count from the recording's start, {quoted(start)}, or be "
            "on the same "
            "clock. Give seconds from the start of the recording, and remove that column."
        )
