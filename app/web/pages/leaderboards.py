import time
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from app.core.values import LARGEST_ID, Window, validated
from app.services.access import CacheState, Visit
from app.services.editions import service as editions
from app.services.leaderboards import boards, standings
from app.services.leaderboards.filters import Filters
from app.services.leaderboards.schemas import Board, Kind, Row
from app.web.api_and_pages.exports import Format, board_export
from app.web.browser import SESSION_COOKIE, AnyPage, Page
from app.web.etags import Body, cached_body
from app.web.pages import board_table
from app.web.parameters import Slug
from scoring.core.vocabulary import METRICS

router = APIRouter(prefix="/challenges/{slug}/leaderboards")
# Ages and the challenge's state follow the clock, which no stamp does.
_CLOCK_SECONDS = 5
_ROWS = 50


class View(BaseModel):
    metric: str = Field("", pattern=f"^({'|'.join(METRICS)}|)$")
    search: str = ""
    sort: str = "rank"
    order: Literal["asc", "desc"] = "asc"
    offset: int = Field(0, ge=0, le=LARGEST_ID)
    # Of the final board. Without it, the newest is shown.
    edition: int | None = Field(None, ge=1, le=LARGEST_ID)


@router.get("/{board}")
def board_page(page: AnyPage, slug: Slug, board: Kind) -> Response:
    if page.flash:
        return _render(page, slug, board)

    def build(cache_state: CacheState) -> Body:
        return Body.of(bytes(_render(page, slug, board, cache_state).body), "text/html")

    # Visitors share one page. A signed-in person's shows their name and team, so it is theirs alone.
    whose = page.caller.user and page.request.cookies[SESSION_COOKIE]
    what = ("page", whose, board, page.request.scope["query_string"], time.time() // _CLOCK_SECONDS)
    return cached_body(page.caller, slug, what, build).answer(page.request)


@router.get("/{board}/export")
def export_board(page: AnyPage, slug: Slug, board: Kind, format: Format = "csv") -> Response:
    view, only, _ = _asked(page, board)
    shown = boards.filtered(page.caller, slug, board, only, None, None, edition=view.edition)
    return board_export(shown, format, all_baselines=True).answer(page.request)


@router.get("/{board}/version")
def board_version(page: AnyPage, slug: Slug, board: Kind) -> Response:
    """An open page asks this, and fetches itself again only when the answer has changed."""
    _, only, part = _asked(page, board)
    return Response(_version(page, slug, board, only, part, None), media_type="text/plain")


def _version(
    page: Page, slug: str, kind: Kind, only: Filters, part: Window | None, cache_state: CacheState | None
) -> str:
    def build(cache_state: CacheState) -> Body:
        shown = boards.filtered(page.caller, slug, kind, only, part, cache_state)
        return board_export(shown, "json", all_baselines=True)

    what = ("version", kind, only, part and part.offset)
    return cached_body(page.caller, slug, what, build, cache_state).headers["ETag"].strip('"')


def _asked(page: Page, kind: Kind) -> tuple[View, Filters, Window | None]:
    """The query's view and filters, and the rows to fetch. A re-sorted or final board takes all: None."""
    # Read here, not by the route, so that a page served from memory skips it.
    view = validated(View, dict(page.request.query_params))
    only = validated(Filters, {name: text for name, text in page.request.query_params.items() if text})
    as_ranked = (view.sort, view.order) == ("rank", "asc") and kind != "final"
    return view, only, Window(limit=_ROWS, offset=view.offset) if as_ranked else None


def _render(page: Page, slug: str, kind: Kind, cache_state: CacheState | None = None) -> Response:
    view, only, part = _asked(page, kind)
    window, cache_state = (
        Window(limit=_ROWS, offset=view.offset),
        cache_state or page.caller.cache_state(slug),
    )
    # Before the rows: a version newer than they are would hide a change.
    version = _version(page, slug, kind, only, part, cache_state) if kind != "final" else None
    board = boards.board(
        page.caller, slug, kind, part and Window(limit=_ROWS), cache_state, edition=view.edition
    )
    narrowed = boards.filtered(page.caller, slug, kind, only, part, cache_state, edition=view.edition)
    has_code = any(row.mode for row in (*board.rows, *board.baselines, *narrowed.rows))
    columns = board_table.columns(board, view.metric, has_code=has_code)
    if part:
        shown = window.holding(narrowed.rows, narrowed.total)
    else:
        shown = window.of(board_table.arrange(narrowed, columns, view.sort, descending=view.order == "desc"))
    since = boards.since_freeze(page.caller, slug, cache_state) if kind in ("blind", "final") else None
    with page.caller.reading(slug) as visit:
        history = editions.history(visit) if kind == "final" else []
        is_newest = bool(history) and history[0].edition == board.edition
        return page.render(
            "leaderboards/board.html",
            visit,
            board=board,
            version=version,
            view=view,
            only=only,
            has_code=has_code,
            columns=columns,
            rows=shown,
            baselines=board_table.baselines_by_position(narrowed, shown.items),
            window=window,
            elsewhere=_own_rank_elsewhere(visit, board, shown.items),
            editions=history,
            since=since if is_newest else None,
            has_benchmark=boards.has_benchmark(visit),
            has_moved=since and kind == "blind",
        )


def _own_rank_elsewhere(visit: Visit, board: Board, shown: list[Row]) -> int | None:
    team = visit.team
    if team is None or any(row.team_id == team.id for row in shown):
        return None
    if board.board == "final":
        return next((row.rank for row in board.rows if row.team_id == team.id), None)
    best = standings.of_team(visit.session, visit.challenge, board.board, team.id)
    return best[0] if best else None
