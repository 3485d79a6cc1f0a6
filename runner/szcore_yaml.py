"""SzCORE's description of an entry: a YAML file that names an image, and is a package by itself.

It is parsed into nodes and no further. So a tag builds no object, and an alias is never expanded.
"""

import re
from collections.abc import Callable
from typing import Any

import yaml

from runner.card import CARD_READERS, MOST_NAMES, line
from runner.manifest import LARGEST_TEXT, Manifest, image_name, text_of
from scoring.core.problems import Problem, Refused, shortened

_KEY = re.compile(rb"""^["']?(image|title|short_title|authors|license)["']? *:(?:\s|$)""", re.MULTILINE)
_LONE_IMAGE = re.compile(rb"^image: +\S+\s*$", re.MULTILINE)
_FOR_CARD = {"abstract": "description", "datasets": "trained_on"}


def is_description(data: bytes) -> bool:
    """Whether a file is meant as a description, even a faulty one. No table of detections has its keys."""
    start = data[:LARGEST_TEXT].translate(None, b"\0\xef\xbb\xbf\xfe\xff").replace(b"\r", b"\n")
    return not data.startswith(b"PK") and bool(len(set(_KEY.findall(start))) > 1 or _LONE_IMAGE.search(start))


def parse_description(data: bytes) -> Manifest:
    """Read a description. Its image must be right, but a flawed card field is left out, with a notice."""
    keys = _keys(_document(data))
    if "image" not in keys:
        raise _refusal("The description names no image. Add a line such as image: ghcr.io/lab/detector:1.0")
    try:
        image = image_name(_text_or_names(keys["image"]))
    except ValueError as error:
        raise _refusal(f"image: {error}", keys["image"].start_mark) from None
    notices = []

    def optional(key: str, read: Callable[[object], Any]) -> Any:
        try:
            return read(_text_or_names(keys[key])) if key in keys else None
        except ValueError as error:
            notices.append(f"The description's {key} is left out. {error}")
            return None

    card = {
        field: value
        for key in ("abstract", "authors", "license", "repository", "datasets")
        if (value := optional(key, CARD_READERS[field := _FOR_CARD.get(key, key)]))
    }
    title, short_title = optional("title", lambda text: line(text, 500)), optional("short_title", line)
    return Manifest(
        image=image, card=card, title=title or None, short_title=short_title or None, notices=tuple(notices)
    )


def _document(data: bytes) -> yaml.Node | None:
    text = text_of(data, None)
    try:
        # Editors and generators leave an empty document after a closing `---`.
        documents = [node for node in yaml.compose_all(text, yaml.SafeLoader) if node.value]
    except yaml.MarkedYAMLError as error:
        raise _refusal(
            f"This is not valid YAML: {shortened(str(error.problem))}.", error.problem_mark
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError, RecursionError):
        raise _refusal("This is not valid YAML: it is nested too deeply, or has odd characters.") from None
    if len(documents) > 1:
        raise _refusal("A second description begins here. Send one at a time.", documents[1].start_mark)
    return documents[0] if documents else None


def _keys(node: yaml.Node | None) -> dict[str, yaml.Node]:
    """A mapping's entries that have a value. Early descriptions have `given-names` for `given_names`."""
    keys: dict[str, yaml.Node] = {}
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        if isinstance(key, yaml.ScalarNode) and not value.tag.endswith(":null"):
            if key.value == "image" and "image" in keys:
                raise _refusal("The image is named twice. Keep one.", key.start_mark)
            keys[key.value.replace("-", "_")] = value
    return keys


def _text_or_names(node: yaml.Node) -> object:
    """A node's value as text, or as a list of names if it is a sequence."""
    if isinstance(node, yaml.SequenceNode):
        # One more than any reader takes.
        return [_name(item) for item in node.value[: MOST_NAMES + 1]]
    return _name(node)


def _name(node: yaml.Node) -> object:
    if isinstance(node, yaml.ScalarNode):
        return node.value
    keys = _keys(node)
    parts = [keys[key] for key in ("given_names", "family_names", "name") if key in keys]
    return " ".join(part.value for part in parts if isinstance(part, yaml.ScalarNode)) if keys else None


def _refusal(message: str, mark: Any = None) -> Refused:
    return Refused([Problem(message, line=mark.line + 1 if mark else None)])
