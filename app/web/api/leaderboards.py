from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from app.core.values import Window
from app.services.access import CacheState
from app.services.leaderboards import boards
from app.services.leaderboards.filters import Filters
from app.services.leaderboards.schemas import Board, Kind
from app.web.api_and_pages.exports import Format, board_export
from app.web.etags import Body, cached_body
from app.web.parameters import Anyone, Limit, Offset, Slug

router = APIRouter(prefix="/challenges/{slug}/leaderboards", tags=["Leaderboards"])
Bound = Annotated[float | None, Query(ge=0, allow_inf_nan=False)]


async def _filters(
    channels: Literal["measured", "declared"] | None = None,
    mode: Literal["file", "stream"] | None = None,
    max_real_time_factor: Bound = None,
    max_delay: Bound = None,
) -> Filters:
    return Filters(
        channels=channels, mode=mode, max_real_time_factor=max_real_time_factor, max_delay=max_delay
    )


@router.get(
    "/{board}",
    response_model=Board,
    responses={200: {"content": {"text/csv": {}}}, 304: {"description": "Unchanged since that ETag."}},
)
def read_board(
    request: Request,
    caller: Anyone,
    slug: Slug,
    board: Kind,
    only: Annotated[Filters, Depends(_filters)],
    format: Format = "json",
    limit: Limit = 100,
    offset: Offset = 0,
    all_baselines: bool = False,
) -> Response:
    """A leaderboard. Until the final ranking is published, only organizers see boards other than `public`.

    `final` is the frozen ranking, while `blind` goes on following changes of the reference and the rules.
    `benchmark` is `blind` together with each team's best entry from after the ranking was published.

    CSV has all rows, and ends with the score for detecting nothing. `all_baselines` puts the other baselines
    before that row. The filters leave rows out, and change no rank.
    """

    def build(cache_state: CacheState) -> Body:
        window = Window(limit=limit, offset=offset) if format == "json" else None
        shown = boards.filtered(caller, slug, board, only, window, cache_state)
        return board_export(shown, format, all_baselines=all_baselines)

    what = ("export", board, format, limit, offset, all_baselines, only)
    return cached_body(caller, slug, what, build).answer(request)
