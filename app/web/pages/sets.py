from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.core.values import SplitName, Window
from app.services.insight import contest
from app.services.leaderboards import scores_by_set as sets
from app.services.leaderboards.boards import since_freeze
from app.services.leaderboards.scores_by_set import Order
from app.web.browser import AnyPage
from app.web.etags import Body
from app.web.exports import Format, export_sets
from app.web.lane_queue import ANALYSIS_TURN
from app.web.parameters import Offset, Slug

router = APIRouter(prefix="/challenges/{slug}/sets")


class View(Order, frozen=True):
    offset: Offset = 0


@router.get("")
def sets_page(page: AnyPage, slug: Slug, view: Annotated[View, Query()]) -> Response:
    window, by = Window(limit=50, offset=view.offset), Order(sort=view.sort, order=view.order)
    with page.caller.reading(slug) as visit:
        has_table = sets.has_table(visit)
    table = sets.table(page.caller, slug, by, window) if has_table else None
    has_moved = table and "blind" in table.sets and since_freeze(page.caller, slug)
    with page.caller.reading(slug) as visit:
        return page.render(
            "leaderboards/sets.html", visit, has_moved=has_moved, table=table, view=view, window=window
        )


@router.get("/export")
def export_table(page: AnyPage, slug: Slug, format: Format = "csv") -> Response:
    return export_sets(page.caller, slug, Order(), None, format).answer(page.request)


@router.get("/chart.svg", dependencies=[ANALYSIS_TURN])
def sets_chart(page: AnyPage, slug: Slug, sort: SplitName | None = None, narrow: bool = False) -> Response:
    return Body.svg(contest.sets_chart(page.caller, slug, Order(sort=sort), narrow=narrow)).answer(
        page.request
    )
