"""What a package says about itself, for the public. All of it is a team's text, and only ever text."""

import re
from collections.abc import Callable, Mapping
from functools import partial

Card = Mapping[str, str | list[str]]

LONGEST_PROSE, LONGEST_NAME, LONGEST_LINK, MOST_NAMES = 5000, 200, 500, 100

_ADDRESS = re.compile(r"[<(\[]?[^\s@<(\[,;]+@[^\s@>)\],;]+[>)\]]?")
_LINK = re.compile(r"https?://[^\s/@]+(/\S*)?", re.IGNORECASE)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def prose(value: object, longest: int = LONGEST_PROSE) -> str:
    if not isinstance(value, str):
        raise ValueError("Write text, in quotes.")
    if len(value := value.strip()) > longest:
        raise ValueError(f"It is longer than {longest:,} characters.")
    return _UNPRINTABLE.sub("", value)


def line(value: object, longest: int = LONGEST_NAME) -> str:
    return " ".join(prose(value, longest).split())


def _lines(value: object) -> list[str]:
    written = [value] if isinstance(value, str) else value
    if not (isinstance(written, list) and len(written) <= MOST_NAMES):
        raise ValueError(f"Write a list of at most {MOST_NAMES} names.")
    return list(filter(None, map(line, written)))


def _authors(value: object) -> list[str]:
    """Without their addresses, which are never shown."""
    return list(filter(None, (line(_ADDRESS.sub("", name)).strip(",; ") for name in _lines(value))))


def _link(value: object) -> str:
    if (link := line(value, LONGEST_LINK)) and not _LINK.fullmatch(link):
        raise ValueError("Write a link that starts with https:// or http://, with no password in it.")
    return link


# Each gives the value as it is kept, or raises `ValueError`.
CARD_READERS: Mapping[str, Callable[[object], str | list[str]]] = {
    "description": prose,
    "authors": _authors,
    "license": line,
    "repository": _link,
    "citation": partial(prose, longest=2000),
    "trained_on": _lines,
}
