"""The page of entries' scores on each split and further data set, and its export links."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.core.values import Window
from app.services.leaderboards import scores_by_set
from app.services.leaderboards.boards import has_benchmark, since_freeze
from app.services.leaderboards.scores_by_set import Order
from app.web.api_and_pages.exports import Format, sets_export
from app.web.browser import AnyPage
from app.web.parameters import Offset, Slug

router = APIRouter(prefix="/challenges/{slug}/sets")


class View(Order, frozen=True):
    """The page's query: the order of the table's rows, and the first row to show."""

    offset: Offset = 0


@router.get("")
def sets_page(page: AnyPage, slug: Slug, view: Annotated[View, Query()]) -> Response:
    window = Window(limit=50, offset=view.offset)
    by = Order(sort=view.sort, order=view.order)
    with page.caller.reading(slug) as visit:
        has_table = scores_by_set.has_table(visit)
    table = scores_by_set.table(page.caller, slug, by, window) if has_table else None
    has_moved = table and "blind" in table.sets and since_freeze(page.caller, slug)
    with page.caller.reading(slug) as visit:
        return page.render(
            "leaderboards/sets.html",
            visit,
            has_moved=has_moved,
            has_benchmark=has_benchmark(visit),
            table=table,
            view=view,
            window=window,
        )


@router.get("/export")
def export_table(page: AnyPage, slug: Slug, format: Format = "csv") -> Response:
    return sets_export(page.caller, slug, Order(), None, format).answer(page.request)
