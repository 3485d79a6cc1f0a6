"""All that is gathered while one input is read, from however many files."""

import math
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from scoring.formats.limits import DEFAULT_LIMITS, Limits
from scoring.formats.names import patient_name
from scoring.formats.options import Labels
from scoring.problems import LISTED_PROBLEMS, Problem, Refused, Unreadable, number, quoted, shortened
from scoring.timeline import SECOND, Ints

_MOST_NOTICES = 20


class Source(NamedTuple):
    """A file that was read. If it `spans`, its rows cover each recording to the end."""

    name: str
    format: str
    spans: bool = False


@dataclass(slots=True)
class Mention:
    """One file's account of one recording. `duration` is in seconds."""

    name: str
    source: int
    line: int | None
    duration: float | None = None
    patient: str | None = None
    # The first two under which the file names it.
    folders: tuple[str, ...] = ()

    def declare_folder(self, folder: str) -> None:
        if folder and len(self.folders) < 2 and folder.casefold() not in self.folders:
            self.folders += (folder.casefold(),)

    def declare_duration(self, seconds: float) -> None:
        if self.duration is None:
            self.duration = seconds
        elif not math.isclose(self.duration, seconds, rel_tol=0, abs_tol=1 / SECOND):
            raise Unreadable(
                f"{quoted(self.name)} lasts {number(seconds)} s here but {number(self.duration)} s on an "
                "earlier row. Give each recording one duration."
            )

    def declare_patient(self, written: str) -> None:
        patient = patient_name(written)
        if self.patient is None:
            self.patient = patient
        elif self.patient.casefold() != patient.casefold():
            raise Unreadable(
                f"{quoted(self.name)} belongs to {quoted(patient)} here but to {quoted(self.patient)} on an "
                "earlier row. Give each recording a name of its own."
            )


class Columns:
    """Rows as written, packed. Times are seconds, and `channels` is NaN where a row gives no count."""

    def __init__(self) -> None:
        self.mention, self.line = array("i"), array("i")
        self.start, self.stop = array("d"), array("d")
        self.confidence, self.channels = array("d"), array("d")
        self.is_seizure, self.is_term = array("b"), array("b")


class Intake:
    def __init__(self, limits: Limits = DEFAULT_LIMITS, labels: Mapping[str, str] | None = None) -> None:
        self.limits, self.labels = limits, Labels(labels)
        self.name: str | None = None
        self.sources: list[Source] = []
        self.mentions: list[Mention] = []
        self.columns = Columns()
        # By recording name without case.
        self.sidecars: dict[str, Mention] = {}
        self.passed_over: list[str] = []
        self.notices: list[str] = []
        self._problems: list[Problem] = []
        self._unlisted = 0
        self.lines = 0
        self._spent = {"unpacked_bytes": 0, "files": 0, "rows": 0}

    @property
    def format(self) -> str:
        return ", ".join(sorted({source.format for source in self.sources} - {""})) or "empty"

    def left(self, limit: str) -> int:
        return int(getattr(self.limits, limit)) - self._spent[limit]

    def spend(self, limit: str, amount: int, file: str) -> None:
        self._spent[limit] += amount
        if self.left(limit) < 0:
            raise self.limits.refusal(limit, shortened(file))

    def add_source(self, source: Source) -> int:
        self.sources.append(source._replace(name=shortened(source.name)))
        return len(self.sources) - 1

    def add_mention(self, mention: Mention) -> int:
        # A flat file may name as many recordings as a collection could hold.
        most = max(self.limits.files, DEFAULT_LIMITS.files)
        if len(self.mentions) >= most:
            message = f"There are more recordings than the limit of {most:,}. Is this the right column?"
            raise Refused([self.about(mention, message)])
        self.mentions.append(mention)
        return len(self.mentions) - 1

    def about(self, mention: Mention, message: str) -> Problem:
        return Problem(message, self.sources[mention.source].name, mention.line)

    def notice(self, text: str) -> None:
        if text not in self.notices and len(self.notices) < _MOST_NOTICES:
            self.notices.append(text)

    def add_problem(self, problem: Problem) -> None:
        if len(self._problems) < LISTED_PROBLEMS:
            self._problems.append(problem)
        else:
            self._unlisted += 1

    def add_unreadable(self, error: Unreadable, file: str, line: int | None = None) -> None:
        self.add_problem(Problem(str(error), shortened(file), error.line or line))

    def add_problems(self, rows: Ints, describe: Callable[[int], Problem]) -> None:
        """These may lie above the problems already listed, so they compete with them for a place."""
        self._problems += map(describe, rows[:LISTED_PROBLEMS].tolist())
        self._unlisted += len(rows[LISTED_PROBLEMS:])

    def refuse_problems(self) -> None:
        if self._problems:
            in_order = sorted(self._problems, key=lambda problem: (problem.file or "", problem.line or 0))
            raise Refused(in_order, self._unlisted)
