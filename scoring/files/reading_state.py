"""What is kept while one source is read: the limits spent, the problems and the notices."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scoring.core.arrays import Ints
from scoring.core.problems import LISTED_PROBLEMS, Problem, Refused, Unreadable, shortened
from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.release_quirks import VERSION, Quirks

_MOST_NOTICES = 20


class ReadingState:
    """The state of one reading. Passing a limit refuses at once, and other problems are gathered first."""

    # If not, a file whose lines name other files is a text like any other.
    knows_list_files = False

    def __init__(self, limits: Limits = DEFAULT_LIMITS, version: int = VERSION) -> None:
        self.limits = limits
        self.quirks = Quirks(version)
        # What messages call the source as a whole.
        self.name: str | None = None
        # Whether the source has turned out to be a list file.
        self.is_list_file = False
        self.notices: list[str] = []
        # The files that were opened, and in which nothing was recognised.
        self.passed_over: list[str] = []
        self._problems: list[Problem] = []
        self._unlisted = 0
        self._spent = {"unpacked_bytes": 0, "files": 0, "rows": 0}
        self._deadline: float | None = None

    def start_clock(self) -> None:
        if not self.quirks.no_time_limit:
            self._deadline = time.thread_time() + self.limits.upload_seconds

    def check_clock(self) -> None:
        if self._deadline is not None and time.thread_time() > self._deadline:
            raise self.limits.refusal("upload_seconds", self.name or "upload")

    def left(self, limit: str) -> int:
        return int(getattr(self.limits, limit)) - self._spent[limit]

    def spend(self, limit: str, amount: int, file: str) -> None:
        self._spent[limit] += amount
        if self.left(limit) < 0:
            raise self.limits.refusal(limit, shortened(file))
        self.check_clock()

    def notice(self, text: str) -> None:
        if text not in self.notices and len(self.notices) < _MOST_NOTICES:
            self.notices.append(text)

    def add_problem(self, problem: Problem) -> None:
        if len(self._problems) < LISTED_PROBLEMS:
            self._problems.append(problem)
        else:
            self._unlisted += 1

    def add_problems(self, rows: Ints, describe: Callable[[int], Problem]) -> None:
        """Add a problem for each row. They compete for a place with those listed, which may lie below."""
        self._problems += map(describe, rows[:LISTED_PROBLEMS].tolist())
        self._unlisted += len(rows[LISTED_PROBLEMS:])

    def add_unreadable(self, error: Unreadable, file: str, line: int | None = None) -> None:
        self.add_problem(Problem(str(error), shortened(file), error.line or line))

    @contextmanager
    def faults_in(self, file: str, line: int | None = None) -> Iterator[None]:
        """Note what is unreadable as a problem of this file, and go on."""
        try:
            yield
        except Unreadable as error:
            self.add_unreadable(error, file, line)

    def refusal(self) -> Refused | None:
        """The problems so far in order of file and line, if there are any."""
        in_order = sorted(self._problems, key=lambda problem: (problem.file or "", problem.line or 0))
        return Refused(in_order, self._unlisted) if in_order else None

    def refuse_problems(self) -> None:
        if refusal := self.refusal():
            raise refusal
