"""Order a board: each team's best entry, equal scores sharing a rank, earlier first, undefined last."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from scoring.rules import lower_is_better

# Scores that differ only by the order of a floating-point sum are equal.
_DECIMALS = 9


def merit(value: float | None, ranking: str) -> float | None:
    """A score turned so that higher is always better."""
    return None if value is None else round(-value if lower_is_better(ranking) else value, _DECIMALS)


@dataclass(frozen=True)
class Entry:
    submission: int
    team: int
    merit: float | None
    received_at: datetime


def rank(entries: Iterable[Entry]) -> list[tuple[int, Entry]]:
    """Each team's best entry with its rank, best first. After two firsts comes a third."""
    ranked: list[tuple[int, Entry]] = []
    placed: set[int] = set()
    for entry in sorted(entries, key=_order):
        if entry.team not in placed:
            placed.add(entry.team)
            tied = bool(ranked) and ranked[-1][1].merit == entry.merit
            ranked.append((ranked[-1][0] if tied else len(ranked) + 1, entry))
    return ranked


def _order(entry: Entry) -> tuple[float, datetime, int]:
    return math.inf if entry.merit is None else -entry.merit, entry.received_at, entry.submission
