"""Read a file's rows one at a time. This defines what a row may look like; `bulk` is its short cut."""

import math
from itertools import repeat

from scoring.core.problems import Unreadable, counted, quoted, shortened
from scoring.events.reading.gathering import NAN_IS_NONE, Intake, Mention, ReadFile
from scoring.events.reading.recording_names import are_numbered, folder_name
from scoring.events.reading.rows.column_roles import WHOLE_RECORDING, Layout, Role
from scoring.events.reading.rows.total_rows import names_a_sum
from scoring.events.reading.rows.wall_clock import WallClock
from scoring.files.labels import ANSWERS, DIGITS, standard_meaning
from scoring.files.names import bare
from scoring.files.options import BACKGROUND, OTHER, SEIZURE
from scoring.files.text.cells import Numbers, is_missing, is_number
from scoring.files.text.lines import DELIMITERS, split

_MOST_SPELLINGS = 200_000


class RowReader:
    """Adds one file's rows to an intake. Messages call it `source`; `file` may name its recording."""

    def __init__(self, intake: Intake, source: str, layout: Layout, numbers: Numbers, file: str) -> None:
        self.intake, self.layout, self.numbers = intake, layout, numbers
        self.source = intake.add_source(ReadFile(source, layout.format, layout.spans))
        self._name = shortened(source)
        self.end: Role = "stop" if "stop" in layout.columns else "duration"
        self.needed = 1 + max(layout.columns.get(role, 0) for role in ("recording", "start", self.end))
        self.width = 1 + max(layout.columns.values())
        self._by_name: dict[tuple[str, str], int] = {}
        self.spellings: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self.label_types: dict[str, int] = {}
        self._deciding = [at for role, at in layout.columns.items() if role != "type"]
        self.file = layout.recording or file
        self.clock = (
            WallClock(intake, layout) if layout.start or "recording start" in layout.columns else None
        )
        self._own_labels = ANSWERS if layout.headings else {}
        # Under a heading that was only guessed, "yes" may answer anything.
        if layout.headings and (layout.label_is_guessed or intake.quirks.no_yes_or_no_labels):
            self._own_labels = DIGITS
        # Where a row of sums says so: as its recording or patient, or in a first column that is not read.
        places = [layout.columns.get("recording"), layout.columns.get("patient")]
        places += [0] * (0 not in self._deciding)
        # Among bare rows of detections it is refused, as any unknown recording is.
        may_sum = not intake.quirks.totals_are_rows and bool(layout.headings or intake.is_reference)
        self.sum_columns = [at for at in places if at is not None and may_sum]
        self.only: int | None = None
        if "recording" not in layout.columns:
            self.only = self.mention(self.file, None)
            intake.mentions[self.only].duration = layout.duration

    def mention(self, written: str, line: int | None, annotator: str = "") -> int:
        spelling = f"{written}\n{annotator}" if annotator else written
        if (known := self.spellings.get(spelling)) is not None:
            return known
        if line and self.sum_columns and self.only is None and names_a_sum(written, as_recording=True):
            raise Unreadable("This is a row of sums.")
        name, annotator = self.intake.recording_name(written), shortened(bare(annotator))
        if (key := (name.casefold(), annotator.casefold())) not in self._by_name:
            self._by_name[key] = self.intake.add_mention(
                Mention(name, self.source, line, annotator=annotator)
            )
        if "/" in written or "\\" in written:
            self.intake.mentions[self._by_name[key]].declare_folder(folder_name(written))
        if len(self.spellings) < _MOST_SPELLINGS:
            self.spellings[spelling] = self._by_name[key]
        return self._by_name[key]

    def mention_each(self, written: list[str], lines: list[int]) -> list[int]:
        """The `mention` of each name. Names that are new and need no mending are taken all at once."""
        mentions, names = self.intake.mentions, list(dict.fromkeys(written))
        keys = dict.fromkeys(zip(map(str.casefold, names), repeat("")))
        numbers = range(len(mentions), len(mentions) + len(names))
        are_new = len(keys) == len(names) and self._by_name.keys().isdisjoint(keys)
        has_room = numbers.stop <= self.intake.most_mentions
        if not (are_new and has_room and are_numbered(names)) or self.intake.options.sets:
            return list(map(self.mention, written, lines))
        first_lines = dict(zip(reversed(written), reversed(lines), strict=True))
        mentions += map(Mention, names, repeat(self.source), map(first_lines.get, names))
        self._by_name.update(zip(keys, numbers, strict=True))
        self.spellings.update(zip(names, numbers, strict=True))
        return list(map(self.spellings.__getitem__, written))

    def _mention_in(self, cells: list[str], line: int) -> int:
        at = self.layout.columns
        written = cells[at["recording"]] if self.only is None else self.file
        is_named = "annotator" in at and not is_missing(cells[at["annotator"]])
        return self.mention(written, line, cells[at["annotator"]] if is_named else "")

    def meaning(self, label: str) -> int:
        if (meaning := self.labels.get(label)) is None:
            layout = self.layout
            column = layout.headings[layout.columns["label"]] if layout.label_is_guessed else ""
            meaning = self.intake.meaning(label, self._own_labels, column)
            if len(self.labels) < _MOST_SPELLINGS:
                self.labels[label] = meaning
        return meaning

    def label_type(self, label: str) -> int:
        if (type := self.label_types.get(label)) is None:
            type = self.intake.label_type(label, self.meaning(label))
            if len(self.label_types) < _MOST_SPELLINGS:
                self.label_types[label] = type
        return type

    def _type_in(self, cells: list[str]) -> int:
        """A row's type: that in the column of types, or else its label."""
        at = self.layout.columns
        stated = self.intake.types.number(cells[at["type"]]) if "type" in at else 0
        return stated or (self.label_type(cells[at["label"]]) if "label" in at else 0)

    def presence(self, answer: str) -> int:
        column = self.layout.headings[self.layout.columns["present"]]
        if is_missing(answer):
            raise Unreadable(f"The cell under {quoted(column)} is empty. Write True or False.")
        return self.intake.meaning(answer, ANSWERS, column)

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
        if self.sum_columns and self._is_sum(cells):
            self.intake.notice(f"Passed over line {line} of {self._name}, which is a row of sums.")
            return
        if len(cells) < self.needed:
            raise Unreadable(self._too_short(cells))
        cells += [""] * (self.width - len(cells))
        if not cells[at["start"]] and not any(cells[column].strip() for column in self._deciding):
            return
        mention = self._mention_in(cells, line) if self.only is None or "annotator" in at else self.only
        for role in ("patient", "recording duration"):
            if role in at:
                self.declare(mention, role, cells[at[role]])
        if self.clock and "recording start" in at:
            end = cells[at["recording end"]] if "recording end" in at else ""
            self.clock.declare(mention, cells[at["recording start"]], end)
        if self.layout.headings and self.has_no_event(cells):
            return
        if (presence := self.presence(cells[at["present"]]) if "present" in at else SEIZURE) != SEIZURE:
            # Its times mean nothing, but an unknown answer is counted and refused as a label is.
            columns.append(mention, line, 0, 0, OTHER if presence == BACKGROUND else presence)
            return
        start = self._edge(mention, cells[at["start"]], "start")
        meaning = self.meaning(cells[at["label"]]) if "label" in at else SEIZURE
        # A marker is a moment, and an unknown label may turn out to be one.
        if meaning not in (BACKGROUND, SEIZURE) and is_missing(cells[at[self.end]]):
            stop = start
        elif self.end == "stop":
            stop = self._edge(mention, cells[at["stop"]], "stop")
        else:
            stop = start + self._time(cells[at["duration"]], "duration")
        confidence = self.confidence(cells[at["confidence"]]) if "confidence" in at else 1
        channels = self.channels(cells[at["channels"]]) if "channels" in at else math.nan
        term = "channel" in at and is_term(cells[at["channel"]])
        type = self._type_in(cells) if self.intake.is_reference else 0
        columns.append(mention, line, start, stop, meaning, confidence, channels, term, type)

    def _is_sum(self, cells: list[str]) -> bool:
        at = self.layout.columns.get("recording", len(cells))
        if at < len(cells) and not is_missing(cells[at]):
            return cells[at] not in self.spellings and names_a_sum(cells[at], as_recording=True)
        return any(names_a_sum(cells[column]) for column in self.sum_columns if column < len(cells))

    def _too_short(self, cells: list[str]) -> str:
        text = (self.layout.delimiter or " ").join(cells)
        if max(len(split(text, other)) for other in DELIMITERS) > 1 == len(cells):
            return (
                f"The row {quoted(text)} separates its cells differently from the others. Use one separator."
            )
        return (
            f"The row {quoted(' '.join(cells))} is too short: {counted(len(cells), 'column')} where at "
            f"least {self.needed} are needed. Give {'the recording, ' * (self.only is None)}the start "
            f"and the {self.end}."
        )

    def _is_header(self, cells: list[str]) -> bool:
        """Whether a row repeats the header, as in joined files. A row too wide for it is refused."""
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

    def has_no_event(self, cells: list[str]) -> bool:
        """Whether a row only lists a recording without seizures, by leaving the event's cells empty."""
        at = self.layout.columns
        if not is_missing(cells[at[self.end]]):
            return False
        has_start = not is_missing(cells[at["start"]])
        if "label" in at and not is_missing(cells[at["label"]]):
            meaning = self.meaning(cells[at["label"]])
            # Background needs an end only where that gives the recording's duration.
            return meaning == OTHER or (meaning == BACKGROUND and not (has_start and self.layout.spans))
        return not has_start and ("confidence" not in at or self._is_no_confidence(cells[at["confidence"]]))

    def _time(self, cell: str, role: Role) -> float:
        return self.numbers.read(cell, role, self.layout.scales.get(role, 1))

    def _edge(self, mention: int, cell: str, role: Role) -> float:
        elapsed = self.clock.elapsed(mention, cell, role) if self.clock else None
        return self._time(cell, role) if elapsed is None else elapsed

    def confidence(self, cell: str) -> float:
        return 1 if self._is_no_confidence(cell) else self.numbers.read(cell, "confidence")

    def _is_no_confidence(self, cell: str) -> bool:
        """Whether a cell gives no confidence. Under a heading, pandas and epilepsy2bids write `nan`."""
        if not cell or is_missing(cell):
            return True
        if cell[0].isdigit() or bare(cell).lower() not in ("nan", "-nan"):
            return False
        if is_none := bool(self.layout.headings or self.intake.nan_is_none):
            self.intake.notice(NAN_IS_NONE)
        return is_none

    def channels(self, cell: str) -> float:
        if not cell or is_missing(cell):
            return math.nan
        if self.layout.may_list_channels and not is_number(cell) and not cell.startswith("#"):
            return math.nan
        return self.numbers.read(cell, "channel count")


def is_term(channel: str) -> bool:
    return bare(channel).upper() == WHOLE_RECORDING
