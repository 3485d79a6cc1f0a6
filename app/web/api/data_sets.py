"""The table of entries' scores on each split and further data set, as JSON or CSV."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from app.services.leaderboards.scores_by_set import Order, SetsTable
from app.web.api_and_pages.exports import Format, sets_export
from app.web.parameters import Anyone, Part, Slug, SortingSet

router = APIRouter(prefix="/challenges/{slug}/sets", tags=["Leaderboards"])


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
    sort: SortingSet = None,
    order: Literal["best", "worst"] = "best",
) -> Response:
    """The entries' scores on each split and further data set that you may see.

    The rows are the entries on the public board, the final entries and the baselines. CSV has all rows.
    """
    part = window if format == "json" else None
    return sets_export(caller, slug, Order(sort=sort, order=order), part, format).answer(request)
