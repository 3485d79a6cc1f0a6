from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from app.core.values import SplitName
from app.services.insight import contest
from app.services.leaderboards.scores_by_set import Order, SetsTable
from app.web.downloads import SVG, file_answer
from app.web.etags import Body
from app.web.exports import Format, export_sets
from app.web.lane_queue import ANALYSIS_TURN
from app.web.parameters import Anyone, Part, Slug

router = APIRouter(prefix="/challenges/{slug}/sets", tags=["Leaderboards"])
Sort = Annotated[SplitName | None, Query(description="A set's name. The default is the first.")]


@router.get(
    "",
    response_model=SetsTable,
    responses={200: {"content": {"text/csv": {}}}, 304: {"description": "Unchanged since that ETag."}},
)
def read_sets(
    request: Request,
    caller: Anyone,
    slug: Slug,
    window: Part,
    format: Format = "json",
    sort: Sort = None,
    order: Literal["best", "worst"] = "best",
) -> Response:
    """The entries on the public board, the final entries and the baselines, on each split and further data
    set that you may see. CSV is never paged."""
    part = window if format == "json" else None
    return export_sets(caller, slug, Order(sort=sort, order=order), part, format).answer(request)


@router.get("/chart.svg", dependencies=[ANALYSIS_TURN], **file_answer(SVG))
def draw_sets_chart(request: Request, caller: Anyone, slug: Slug, sort: Sort = None) -> Response:
    return Body.svg(contest.sets_chart(caller, slug, Order(sort=sort))).answer(request)
