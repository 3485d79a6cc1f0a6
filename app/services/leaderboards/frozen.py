"""Find the editions that a caller may see, and a team's or an entry's place in the newest."""

from sqlalchemy import select

from app.core.errors import NotFound
from app.models.editions import Edition
from app.services.access import Visit
from app.services.leaderboards.schemas import Baseline, Board, FrozenScore, Row
from app.services.references import store


def visible_editions(visit: Visit) -> list[Edition]:
    """Newest first. A correction stays with the organizers until it too is published."""
    visit.require_scores("blind")
    query = select(Edition).where(Edition.challenge_id == visit.challenge.id).order_by(Edition.number.desc())
    return [edition for edition in visit.session.scalars(query) if edition.published_at or visit.is_organizer]


def visible_edition(visit: Visit, number: int | None = None) -> Edition:
    for edition in visible_editions(visit):
        if number in (None, edition.number):
            return edition
    raise NotFound(
        "The ranking has not been frozen yet." if number is None else f"There is no edition {number}."
    )


def final_rank(visit: Visit, team_id: int) -> int | None:
    board = _final_board(visit)
    return next((row.rank for row in board.rows if row.team_id == team_id), None) if board else None


def frozen_score(visit: Visit, submission: int, blind_score: float | None) -> FrozenScore | None:
    """`blind_score` is what the entry scores today."""
    if (board := _final_board(visit)) is None:
        return None
    rows: list[Row | Baseline] = [*board.rows, *board.baselines]
    for row in rows:
        if row.submission == submission:
            signature = store.live(visit.session, visit.challenge).baselines["blind"]["signature"]
            return FrozenScore(
                edition=board.edition or 1,
                rank=row.rank if isinstance(row, Row) else None,
                ranking=board.rules.ranking,
                score=row.score,
                is_current=(signature, blind_score) == (board.signature, row.score),
            )
    return None


def _final_board(visit: Visit) -> Board | None:
    if not (visit.challenge.frozen and visit.sees("blind").scores):
        return None
    edition = visible_edition(visit)
    return visit.site.derived.kept(("edition", edition.digest), lambda: Board.model_validate(edition.board))
