"""An audit event's details as lines that a person can read."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from scoring.core.nearest_name import common_start

# Characters shown of a long text, and of those how many come before its first change.
_LONGEST, _CONTEXT = 120, 30


class Line(NamedTuple):
    """`before` is set for a change."""

    name: str
    text: str
    before: str | None = None


def audit_lines(details: Mapping[str, Any], within: str = "") -> Iterator[Line]:
    for key, value in details.items():
        name = f"{within}{key.replace('_', ' ')}"
        if not isinstance(value, Mapping):
            yield Line(name, _excerpt(_worded(value)))
        elif value.keys() == {"from", "to"}:
            yield from _changes(name, value["from"], value["to"])
        else:
            yield from audit_lines(value, f"{name}, ")


def _changes(name: str, before: Any, after: Any) -> Iterator[Line]:
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        changed = {
            key: {"from": before.get(key), "to": after.get(key)}
            for key in {**before, **after}
            if before.get(key) != after.get(key)
        }
        yield from audit_lines(changed, f"{name}, ")
        return
    old, new = _worded(before), _worded(after)
    start = max(0, common_start(old, new) - _CONTEXT) if max(len(old), len(new)) > _LONGEST else 0
    yield Line(name, _excerpt(new, start), _excerpt(old, start))


def _worded(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_worded, value)) or "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "none" if value in (None, "") else str(value)


def _excerpt(text: str, start: int = 0) -> str:
    shown = text[start : start + _LONGEST]
    return f"{'…' if start else ''}{shown}{'…' if len(text) > start + _LONGEST else ''}"
