"""Output for people and for scripts. Results go to standard output, messages to standard error."""

import io
import json
import re
import sys
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

import typer

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]

# Control and direction characters: in a team or file name they could rewrite the screen.
_UNSAFE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Failure(Exception):
    """Ends a command with this message and exit status 1."""


def escape_what_cannot_be_encoded() -> None:
    """On a terminal or pipe that is not UTF-8, such as Windows' cp1252, `→` is then written `\\u2192`."""
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: object) -> str:
    return _UNSAFE.sub("\ufffd", str(text))


def local_time(moment: str) -> str:
    """A time from the site, in this machine's time zone."""
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M %Z}"


def say(text: object = "") -> None:
    print(printable(text), flush=True)


def tell(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]], *, left: Sequence[int] = (0,)) -> None:
    """Aligned columns, never wrapped or cut. Those not listed in `left` are figures, set to the right."""
    cells = [[_as_written(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [cell + gaps[at] if at in left else gaps[at] + cell for at, cell in enumerate(row)]
        typer.secho("  ".join(padded).rstrip(), file=sys.stdout, bold=number == 0)


def _as_written(text: object) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def can_ask(yes: bool) -> bool:
    """Whether a person is there to answer, and has not answered already."""
    return not yes and sys.stdin.isatty()


def confirm(question: str, yes: bool) -> None:
    if not yes and not ask(question, "--yes"):
        raise typer.Abort


def ask(question: str, options: str, *, default: bool | None = False) -> bool:
    """Yes or no. Without a terminal it refuses to guess, and names the `options` that give the answer."""
    _require_terminal(question, options)
    return typer.confirm(printable(question), default=default, err=True)


def confirm_by_name(name: str, yes: bool) -> None:
    """Before a deletion, so that a habit of answering yes cannot delete the wrong thing."""
    if yes:
        return
    _require_terminal(f"Delete {name}?", "--yes")
    if typer.prompt(printable(f"To delete it, type {name}"), err=True).strip() != name:
        raise Failure("That is not its name. Nothing was deleted.")


def _require_terminal(question: str, options: str) -> None:
    if not sys.stdin.isatty():
        tell(question)
        raise typer.BadParameter(f"there is no terminal to answer this on, so a script must say {options}")
