"""The three boards, built from one snapshot and kept until the challenge changes."""

from collections.abc import Sequence

from app.core.values import Split
from app.models.leaderboards import BoardStatistics
from app.services.access import Caller, Standing, Visit
from app.services.leaderboards import entries, figures
from app.services.leaderboards.entries import Placed
from app.services.leaderboards.frozen import visible_edition
from app.services.leaderboards.schemas import Board, Figures, Kind, Row
from app.services.references import store


def board(caller: Caller, slug: str, kind: Kind, standing: Standing | None = None) -> Board:
    """Shared between requests: copy it before changing it."""
    return caller.cached(slug, ("board", kind), lambda visit: _build(visit, kind), standing)


def _build(visit: Visit, kind: Kind) -> Board:
    if kind == "final":
        return Board.model_validate(visible_edition(visit).board)
    visit.require_scores(kind)
    placed = entries.ranked(visit.session, visit.challenge, kind)
    return assemble(visit, kind, placed, visit.session.get(BoardStatistics, (visit.challenge.id, kind)))


def assemble(visit: Visit, split: Split, placed: Sequence[Placed], stored: BoardStatistics | None) -> Board:
    revision = store.live(visit.session, visit.challenge)
    ranking, baseline = revision.rules.ranking, revision.baselines.get(split)
    keys = [entry.score_key for entry in placed]
    shown = figures.of_scores(visit.session, keys, ranking)
    current = not placed or (stored is not None and stored.score_keys == keys)
    computed = stored.statistics.get("entries", []) if stored else []
    # An entry's own interval outlives a change of its neighbours; its range of ranks does not.
    intervals = {
        key: each["interval"]
        for key, each in zip(stored.score_keys if stored else [], computed, strict=False)
    }
    rows = [
        Row(
            **shown[at],
            **(computed[at] if current and computed else {"interval": intervals.get(entry.score_key)}),
            rank=entry.rank,
            team=entry.team,
            team_id=entry.team_id,
            submission=entry.submission,
            name=entry.name,
            entries=entry.entries,
            received_at=entry.received_at,
        )
        for at, entry in enumerate(placed)
    ]
    return Board(
        challenge=visit.challenge.slug,
        board=split,
        reference_version=revision.versions.get(split),
        signature=baseline and baseline["signature"],
        rules=revision.rules,
        uncertainty="pending" if not current else "too_few_patients" if placed and not computed else "ready",
        baseline=baseline and Figures(**figures.of_report(baseline, ranking)),
        rows=rows,
        total=len(rows),
    )
