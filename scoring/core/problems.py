"""How input is refused, in messages that are safe to store and short enough to read."""

from collections.abc import Sequence
from dataclasses import dataclass

LISTED_PROBLEMS = 20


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
        rest = [f"… and {self.more:,} more"] if self.more else []
        return "\n".join([*map(str, self.problems), *rest])


def counted(number: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Unreadable(Exception):
    """The cause and the fix. Whoever knows the file, and the line if it is not given, makes it a problem."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def shortened(text: str, most: int = 200) -> str:
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most // 2) :]}"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def quoted(text: str) -> str:
    return f"'{shortened(text.strip(), 80)}'"


def listed(texts: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def number(value: float) -> str:
    return f"{value:.12g}"
