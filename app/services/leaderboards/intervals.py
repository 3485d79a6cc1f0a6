"""A board's intervals: computed in the background after the board changes, and once more at a freeze."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.cache import Recent
from app.core.values import Split
from app.models.leaderboards import BoardStatistics
from app.models.submissions import Score
from app.services.access import Visit
from app.services.leaderboards.schemas import Live
from app.services.references import store
from scoring.core.evidence import Evidence
from scoring.core.rules import Rules
from scoring.statistics.intervals import score_interval
from scoring.statistics.uncertainty import board_uncertainty
from scoring.task import task_of

_intervals = Recent[str, tuple[float, float] | None](5000)


@dataclass(frozen=True)
class Spread:
    """The interval, range of ranks and tie of each of these scores. It is empty with too few patients."""

    score_keys: Sequence[str] = ()
    entries: Sequence[dict[str, Any]] = ()

    def of(self, position: int, key: str, *, is_current: bool) -> dict[str, Any]:
        """One row's statistics. Its interval outlives a change of its neighbours, but its ranks do not."""
        if is_current and self.entries and self.score_keys[position : position + 1] == [key]:
            return self.entries[position]
        return {"interval": self._intervals.get(key)}

    @cached_property
    def _intervals(self) -> dict[str, Any]:
        return {key: each["interval"] for key, each in zip(self.score_keys, self.entries, strict=False)}


def compute(keys: list[str], packed: Sequence[bytes], rules: Rules, unranked: Collection[int] = ()) -> Spread:
    """`unranked` are the positions of the rows that have no rank."""
    found = board_uncertainty(_unpacked(packed, rules), rules, unranked=unranked) if keys else None
    return Spread(keys, [asdict(each) for each in found or ()])


def stored(visit: Visit, board: Live) -> tuple[Spread, bool]:
    """The stored intervals, and whether they are still of the board as it stands."""
    challenge = visit.challenge
    row = visit.session.get(BoardStatistics, (challenge.id, board))
    if row is None:
        return Spread(), False
    key = ("spread", challenge.id, board)
    age = -1 if row.computed_for is None else row.computed_for
    held_age, spread = visit.site.cache.get(
        key, age + 1, lambda: (age + 1, (age, Spread(row.score_keys, row.statistics["entries"])))
    )
    return spread, max(held_age, 0) == challenge.board_changes.get(board, 0)


def caveat(visit: Visit, split: Split) -> str | None:
    live = store.live(visit.session, visit.challenge)

    def of_reference() -> str | None:
        reference = store.references(visit.session, live).get(split)
        return None if reference is None else reference.caveat

    return visit.site.cache.kept(("caveat", live.challenge_id, live.number, split), of_reference)


def intervals(session: Session, keys: Sequence[str], rules: Rules) -> dict[str, tuple[float, float] | None]:
    """Each score's own interval, which needs no board."""

    def derive(missing: list[str]) -> Iterator[tuple[str, tuple[float, float] | None]]:
        for key, tally in zip(missing, _unpacked(packed_tallies(session, missing), rules), strict=True):
            yield key, score_interval(tally, rules)

    return _intervals.many(keys, derive)


def packed_tallies(session: Session, keys: Sequence[str]) -> list[bytes]:
    found = dict(session.execute(select(Score.key, Score.tally).where(Score.key.in_(keys))).all())
    return [found[key] for key in keys]


def tallies(session: Session, keys: Sequence[str], rules: Rules) -> list[Evidence]:
    return list(_unpacked(packed_tallies(session, keys), rules))


def _unpacked(packed: Sequence[bytes], rules: Rules) -> Iterator[Evidence]:
    return map(task_of(rules).tally_codec.unpack, map(zlib.decompress, packed))
