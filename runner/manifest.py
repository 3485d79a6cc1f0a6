"""`detector.toml`: what to run, in which mode, and on which channels."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal

from runner.card import CARD_READERS, Card
from scoring.core.problems import Problem, Refused
from signals.montage import SZCORE, electrodes_of, is_always_zero, listed_channels

MANIFEST = "detector.toml"
FORMAT = 1
STREAM_THRESHOLD = 0.5
LARGEST_TEXT = 64_000

Mode = Literal["file", "stream"]

_RATES = range(16, 2049)
_MOST_CHANNELS = 256
_LONGEST_COMMAND = 8000
_IMAGE = re.compile(r"[a-z0-9][A-Za-z0-9._:/-]{0,254}(@sha256:[0-9a-f]{64})?")
_HUB_PAGE = re.compile(
    r"(?:https?://)?(?:registry\.|www\.)?hub\.docker\.com/(?:r/|repository/docker/|layers/)?+"
    r"(?!u/|orgs/|repositories/)(?P<owner>[\w.-]+)/(?P<name>[\w.:-]+)(?P<rest>/[^?#]*)?(?:[?#].*)?"
)
_HUB_TAG = re.compile(r"/(?:tags/)?(?!tags\b)([\w.-]+)/(?:images/)?sha256[-:]")
# The first that the faulty line shows is named.
_SLIPS = (
    (r"[“”‘’„«»]", "Text needs straight quotes."),
    ("\u00a0", "The line has a no-break space. Type a plain one."),
    (r"^\s*[\w-]+\s*:", 'Write key = "value", with an equals sign and no colon.'),
    (r"""[=\[,]\s*("[^"\n]*"|'[^'\n]*')\s+["']|^\s*"[^"\n]*"\s*\n""", "Put a comma between a list's items."),
    (r'"[^"]*\\', "Write paths with forward slashes."),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', "A quote is not closed."),
    (r"^[^\]]*\[[^\]]*$", "A list needs a closing bracket."),
    (r"""^[^"']*[=\[]\s*[A-Za-z]|["']\s*,\s*[A-Za-z]""", "Put text in quotes."),
)


@dataclass(frozen=True)
class Manifest:
    """It has a `command` or an `image`. Unless `names_channels`, its `channels` are only the default."""

    command: tuple[str, ...] = ()
    image: str | None = None
    train: tuple[str, ...] = ()
    mode: Mode = "file"
    channels: tuple[str, ...] = SZCORE
    rate: int = 256
    names_channels: bool = False
    card: Card = field(default_factory=dict, hash=False)
    title: str | None = None
    short_title: str | None = None
    notices: tuple[str, ...] = ()

    @property
    def channel_count(self) -> int:
        return len(electrodes_of(self.channels))


def parse_manifest(data: bytes) -> Manifest:
    """Refuses with every problem at once. An unknown key is one: a misspelt `channels` would mean all 19."""
    written = _table(data)
    version = written.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise _refusal(f"This szboard reads packages of format {FORMAT}. Upgrade it, or write format = 1.")
    fields, problems = {}, []
    for key, value in written.items():
        try:
            fields[key] = _READERS[key](value)
        except KeyError:
            near = get_close_matches(key.lower(), _READERS, n=1)
            advice = f"Did you mean {near[0]}?" if near else f"The keys are format, {', '.join(_READERS)}."
            problems.append(f"There is no key {key[:40]!r}. {advice}")
        except ValueError as error:
            problems.append(f"{key}: {error}")
    if ("command" in written) == ("image" in written):
        problems.append('Give either a command, such as command = ["python", "detect.py"], or an image.')
    if problems:
        raise _refusal(*problems)
    card = {key: value for key in CARD_READERS if (value := fields.pop(key, None))}
    return Manifest(**fields, names_channels="channels" in fields, card=card)


def text_of(data: bytes, file: str | None) -> str:
    if len(data) > LARGEST_TEXT:
        raise Refused([Problem(f"The file is larger than the limit of {LARGEST_TEXT // 1000} kB.", file)])
    # Windows' editors and shells write a byte-order mark, or UTF-16.
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return re.sub(r"\r+\n?", "\n", data.decode(encoding))
    except UnicodeError:
        raise Refused([Problem("The file is not UTF-8 text. Save it as that.", file)]) from None


def _table(data: bytes) -> dict[str, Any]:
    text = text_of(data, MANIFEST)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        # A comma that is missing at the end of a line is noticed on the next.
        around = "\n".join(lines[max(0, number - 2) : number]) if "array" in str(error) else lines[number - 1]
        hint = next((hint for slip, hint in _SLIPS if re.search(slip, around[:_LONGEST_COMMAND])), "")
        message = f"This is not valid TOML: {str(error)[:200]}. {hint}".strip()
        raise Refused([Problem(message, MANIFEST, number)]) from None


def _words(value: object, example: str) -> tuple[str, ...]:
    if not (isinstance(value, list) and value and all(isinstance(word, str) for word in value)):
        raise ValueError(f"Write a list of quoted words, such as {example}.")
    return tuple(value)


def _command(value: object) -> tuple[str, ...]:
    words = _words(value, '["python", "detect.py"]')
    if not words[0] or words[0].startswith("-") or any("\0" in word for word in words):
        raise ValueError("The first word must name a program, and no word may hold a NUL.")
    if len(words) == 1 and " " in words[0] and "/" not in words[0]:
        raise ValueError('Quote each word by itself, such as ["python", "detect.py"].')
    if len(" ".join(words)) > _LONGEST_COMMAND:
        raise ValueError(f"It is longer than {_LONGEST_COMMAND:,} characters. Put it in a script.")
    return words


def image_name(value: object) -> str:
    if isinstance(value, str) and (page := _HUB_PAGE.fullmatch(value.strip())):
        value = _image_of(page)
    if not (isinstance(value, str) and _IMAGE.fullmatch(value)) or "//" in value:
        raise ValueError("Name it by tag, as ghcr.io/lab/detector:1.0, or by digest, as name@sha256:….")
    return value


def _image_of(page: re.Match[str]) -> str:
    """The image that a page of Docker Hub shows. Only the page of one version names a tag."""
    owner = "library" if page["owner"] == "_" else page["owner"].lower()
    tag = _HUB_TAG.match(page["rest"] or "")
    return f"docker.io/{owner}/{page['name']}{f':{tag[1]}' if tag else ''}"


def _mode(value: object) -> object:
    if value not in ("file", "stream"):
        raise ValueError('Write "file" or "stream".')
    return value


def _channels(value: object) -> tuple[str, ...]:
    words = _words(value, '["C3-P3", "C4-P4"]')
    if len(words) > _MOST_CHANNELS:
        raise ValueError(f"Name at most {_MOST_CHANNELS}.")
    names = listed_channels(words)
    if is_always_zero(names):
        raise ValueError(f"{names[0]} alone is always zero, as the mean is of the electrodes listed here.")
    return names


def _rate(value: object) -> int:
    if not (isinstance(value, int | float) and _RATES[0] <= value <= _RATES[-1] and value == int(value)):
        raise ValueError(f"Write a whole number of samples a second, from {_RATES[0]} to {_RATES[-1]}.")
    return int(value)


_READERS: Mapping[str, Callable[[object], Any]] = {
    "command": _command,
    "image": image_name,
    "train": _command,
    "mode": _mode,
    "channels": _channels,
    "rate": _rate,
    **CARD_READERS,
}


def _refusal(*messages: str) -> Refused:
    return Refused([Problem(message, MANIFEST) for message in messages])
