"""Read a file's rows one at a time. This defines what a row may look like; `bulk` is its short cut."""

import math

from scoring.formats.intake import Intake, Mention, Source
from scoring.formats.names import bare, folder_name, recording_name
from scoring.formats.options import standard_meaning
from scoring.formats.text.cells import Numbers, is_missing, is_number
from scoring.formats.text.layout import WHOLE_RECORDING, Layout, Role
from scoring.problems import Unreadable, counted, quoted

_MOST_SPELLINGS = 200_000


class RowReader:
    """Adds one file's rows to an intake. Messages call it `source`; `file` may name its recording."""

    def __init__(self, intake: Intake, source: str, layout: Layout, numbers: Numbers, file: str) -> None:
        self.intake, self.layout, self.numbers = intake, layout, numbers
        self.source = intake.add_source(Source(source, layout.format, layout.spans))
        self.end: Role = "stop" if "stop" in layout.columns else "duration"
        self.needed = 1 + max(layout.columns.get(role, 0) for role in ("recording", "start", self.end))
        self.width = 1 + max(layout.columns.values())
        self._by_name: dict[str, int] = {}
        self.spellings: dict[str, int] = {}
        self.labels: dict[str, bool] = {}
        self.only: int | None = None
        if "recording" not in layout.columns:
            self.only = self.mention(layout.recording or file, None)
            intake.mentions[self.only].duration = layout.duration

    def mention(self, written: str, line: int | None) -> int:
        if (known := self.spellings.get(written)) is not None:
            return known
        name = recording_name(written)
        if (key := name.casefold()) not in self._by_name:
            self._by_name[key] = self.intake.add_mention(Mention(name, self.source, line))
        if "/" in written or "\\" in written:
            self.intake.mentions[self._by_name[key]].declare_folder(folder_name(written))
        if len(self.spellings) < _MOST_SPELLINGS:
            self.spellings[written] = self._by_name[key]
        return self._by_name[key]

    def is_seizure(self, label: str) -> bool:
        if (meaning := self.labels.get(label)) is None:
            meaning = self.intake.labels.is_seizure(label, under_heading=bool(self.layout.headings))
            if len(self.labels) < _MOST_SPELLINGS:
                self.labels[label] = meaning
        return meaning

    def declare(self, mention: int, role: Role, cell: str) -> None:
        """Take note of a row's patient or recording duration."""
        if is_missing(cell):
            return
        if role == "patient":
            self.intake.mentions[mention].declare_patient(cell)
        else:
            self.intake.mentions[mention].declare_duration(self._time(cell, role))

    def add(self, line: int, cells: list[str]) -> None:
        at, columns = self.layout.columns, self.intake.columns
        if self.layout.headings and self._is_header(cells):
            return
        if len(cells) < self.needed:
            raise Unreadable(
                f"The row {quoted(' '.join(cells))} is too short: {counted(len(cells), 'column')} where at "
                f"least {self.needed} are needed. Give {'the recording, ' * (self.only is None)}the start "
                f"and the {self.end}."
            )
        cells += [""] * (self.width - len(cells))
        if not cells[at["start"]] and not any(cells[column].strip() for column in at.values()):
            return
        mention = self.mention(cells[at["recording"]], line) if self.only is None else self.only
        for role in ("patient", "recording duration"):
            if role in at:
                self.declare(mention, role, cells[at[role]])
        if self.layout.headings and self._has_no_event(cells):
            return
        start, end = self._time(cells[at["start"]], "start"), self._time(cells[at[self.end]], self.end)
        is_seizure = "label" not in at or self.is_seizure(cells[at["label"]])
        confidence = self._optional(cells[at["confidence"]], "confidence", 1) if "confidence" in at else 1
        channels = self._channels(cells[at["channels"]]) if "channels" in at else math.nan
        columns.mention.append(mention)
        columns.line.append(line)
        columns.start.append(start)
        columns.stop.append(end if self.end == "stop" else start + end)
        columns.confidence.append(confidence)
        columns.channels.append(channels)
        columns.is_seizure.append(is_seizure)
        columns.is_term.append("channel" in at and is_term(cells[at["channel"]]))

    def _is_header(self, cells: list[str]) -> bool:
        """Joined files repeat their header. Anything else must fit under it."""
        headings, start = self.layout.headings, self.layout.columns["start"]
        if len(cells) > start and bare(cells[start]) == headings[start]:
            if self.only is None and all(bare(a) == b for a, b in zip(cells, headings, strict=False)):
                return True
            raise Unreadable("A second header starts here. Keep each table in a file of its own.")
        spare = cells[len(headings) :]
        # Other spare cells are channel names or remarks, which change no score.
        if spare and (is_number(spare[0]) or any(standard_meaning(cell) is False for cell in spare)):
            raise Unreadable(
                f"The row has {len(cells)} cells under {len(headings)} headings. Name every column, and "
                "quote any number that holds a comma."
            )
        return False

    def _has_no_event(self, cells: list[str]) -> bool:
        """A table lists a recording without seizures by leaving the event's cells empty."""
        at = self.layout.columns
        if not is_missing(cells[at[self.end]]):
            return False
        has_start = not is_missing(cells[at["start"]])
        if "label" in at and not is_missing(cells[at["label"]]):
            # Background needs an end only where that gives the recording's duration.
            return not (self.is_seizure(cells[at["label"]]) or (has_start and self.layout.spans))
        return not has_start and ("confidence" not in at or is_missing(cells[at["confidence"]]))

    def _time(self, cell: str, role: Role) -> float:
        return self.numbers.read(cell, role, self.layout.scales.get(role, 1))

    def _optional(self, cell: str, what: str, default: float) -> float:
        return default if not cell or is_missing(cell) else self.numbers.read(cell, what)

    def _channels(self, cell: str) -> float:
        if self.layout.may_list_channels and not is_number(cell) and not cell.startswith("#"):
            return math.nan
        return self._optional(cell, "channel count", math.nan)


def is_term(channel: str) -> bool:
    return bare(channel).upper() == WHOLE_RECORDING
