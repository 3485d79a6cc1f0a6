"""How input is refused, in messages that are safe to store and short enough to read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

LISTED_PROBLEMS = 20
# A notice that names files or recordings has room for this many.
NAMED_IN_A_NOTICE = 100


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input. The message gives the cause and the fix."""

    message: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"line {self.line}" if self.line else None) if part)
        return f"{place}: {self.message}" if place else self.message


class Refused(ValueError):
    """The input cannot be scored. `problems` lists up to 20 causes and `more` counts the rest."""

    def __init__(self, problems: Sequence[Problem], more: int = 0) -> None:
        self.problems = tuple(problems[:LISTED_PROBLEMS])
        self.more = more + len(problems) - len(self.problems)
        super().__init__(self.problems, self.more)
        # Where the sound rows of a refused hypothesis first name each recording: file and line.
        self.named: dict[str, tuple[str, int | None]] = {}

    def __str__(self) -> str:
        return "\n".join(first_lines([str(problem) for problem in self.problems], self.more))


def counted(number: int, noun: str) -> str:
    """A number with its noun, in the plural unless it is one: `1 row`, `2,000 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Unreadable(Exception):
    """A fault in a file, with its cause and fix. The catcher adds the file's name to make a `Problem`."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def shortened(text: str, most: int = 200) -> str:
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most // 2) :]}"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def quoted(text: str) -> str:
    return f"'{shortened(text.strip(), 80)}'"


def listed(items: Sequence[Any] | NDArray[Any], most: int = 5, *, show: Callable[[Any], str] = quoted) -> str:
    """The first few items with commas between them, and how many more there are. `show` writes each one."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + rest


def first_lines(lines: Sequence[str], left_out: int = 0) -> list[str]:
    """The first 20 lines, then one that counts the rest together with those already `left_out`."""
    more = left_out + len(lines[LISTED_PROBLEMS:])
    return [*lines[:LISTED_PROBLEMS], f"… and {more:,} more"] if more else list(lines)


def number(value: float) -> str:
    return f"{value:.12g}"
