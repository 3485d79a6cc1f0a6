"""Every SVG chart's route, for REST and the pages alike."""

from fastapi import Request, Response

from app.core.values import SplitName
from app.services.insight import contest, entry
from app.services.leaderboards.schemas import Kind
from app.services.leaderboards.scores_by_set import Order
from app.web.api_and_pages.addresses import KnownUser, TwoRouters, VisitorOrUser
from app.web.browser import page_of
from app.web.etags import Body
from app.web.file_answers import SVG
from app.web.parameters import ANALYSIS_TURN, Code, Number, OptionalNumber, Slug, SortingSet

both = TwoRouters(ANALYSIS_TURN)


@both.get("/submissions/{id}/analysis/{split}/charts/{chart}.svg", SVG, "Analysis")
def draw_entry_chart(
    request: Request, caller: KnownUser, id: Number, split: SplitName, chart: Code, recording: str = ""
) -> Response:
    """A chart from an entry's analysis. The chart `timeline` takes a `recording`.

    If there is no chart of that name, the error lists the charts.
    """
    drawn = entry.chart(caller, id, split, chart, recording, narrow=_is_narrow(request))
    return Body.svg(drawn).answer(request)


@both.get("/challenges/{slug}/leaderboards/{board}/charts/{chart}.svg", SVG, "Analysis")
def draw_board_chart(
    request: Request,
    caller: VisitorOrUser,
    slug: Slug,
    board: Kind,
    chart: contest.BoardChart,
    edition: OptionalNumber = None,
) -> Response:
    """A chart of a board. For the final board it shows the newest edition, unless `edition` names another."""
    drawn = contest.chart(caller, slug, board, chart, edition=edition, narrow=_is_narrow(request))
    return Body.svg(drawn).answer(request)


@both.get("/challenges/{slug}/sets/chart.svg", SVG, "Leaderboards")
def draw_sets_chart(request: Request, caller: VisitorOrUser, slug: Slug, sort: SortingSet = None) -> Response:
    drawn = contest.sets_chart(caller, slug, Order(sort=sort), narrow=_is_narrow(request))
    return Body.svg(drawn).answer(request)


def _is_narrow(request: Request) -> bool:
    """Whether a page asks for the chart's layout for phones. REST has no such parameter."""
    return page_of(request) is not None and request.query_params.get("narrow") == "true"
