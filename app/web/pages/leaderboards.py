import time
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from app.core.values import LARGEST_ID, Window, validated
from app.services.access import Standing
from app.services.editions import service as editions
from app.services.leaderboards import boards
from app.services.leaderboards.schemas import Board, Kind
from app.web.browser import SESSION_COOKIE, AnyPage, Page
from app.web.etags import Body, cached_body
from app.web.exports import Format, export
from app.web.pages import board_table
from app.web.parameters import Slug
from scoring.rules import METRICS, ranking_metric

router = APIRouter(prefix="/challenges/{slug}/leaderboards")
# Ages and the challenge's state follow the clock, which no stamp does.
_CLOCK_SECONDS = 5


class View(BaseModel):
    metric: str = Field("", pattern=f"^({'|'.join(METRICS)}|)$")
    search: str = ""
    sort: str = "rank"
    order: Literal["asc", "desc"] = "asc"
    offset: int = Field(0, ge=0, le=LARGEST_ID)


@router.get("/{board}")
def board_page(page: AnyPage, slug: Slug, board: Kind) -> Response:
    if page.flash:
        return _render(page, slug, board)

    def build(standing: Standing) -> Body:
        return Body.of(bytes(_render(page, slug, board, standing).body), "text/html")

    # Visitors share one page. A signed-in person's shows their name and team, so it is theirs alone.
    whose = page.caller.user and page.request.cookies[SESSION_COOKIE]
    what = ("page", whose, board, page.request.scope["query_string"], time.time() // _CLOCK_SECONDS)
    return cached_body(page.caller, slug, what, build).answer(page.request)


@router.get("/{board}/export")
def export_board(page: AnyPage, slug: Slug, board: Kind, format: Format = "csv") -> Response:
    return export(boards.board(page.caller, slug, board), format).answer(page.request)


def _render(page: Page, slug: str, kind: Kind, standing: Standing | None = None) -> Response:
    # Read here, not by the route, so that a page served from memory skips it.
    view = validated(View, dict(page.request.query_params))
    board = boards.board(page.caller, slug, kind, standing)
    latest = boards.board(page.caller, slug, "blind", standing) if kind == "final" else board
    columns, window = board_table.columns(board, view.metric), Window(limit=50, offset=view.offset)
    rows = board_table.arrange(
        board, columns, search=view.search.strip(), sort=view.sort, descending=view.order == "desc"
    )
    shown = window.of(rows)
    with page.caller.reading(slug) as visit:
        return page.render(
            "leaderboards/board.html",
            visit,
            board=board,
            view=view,
            metric=view.metric or ranking_metric(board.rules.ranking),
            columns=columns,
            rows=shown,
            baseline_at=board_table.baseline_position(board, shown.items),
            window=window,
            own_row=next((row for row in board.rows if visit.team and row.team_id == visit.team.id), None),
            editions=editions.history(visit) if kind == "final" else [],
            since=_since_freeze(board, latest),
        )


def _since_freeze(frozen: Board, latest: Board) -> Board | None:
    """The blind board as it stands now, if a later revision or ruling has moved it."""

    def essence(board: Board) -> list[object]:
        return [board.signature, *((row.rank, row.submission, row.score) for row in board.rows)]

    return latest if essence(latest) != essence(frozen) else None
