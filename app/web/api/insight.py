from fastapi import APIRouter, Request, Response

from app.core.values import Split
from app.services.insight import contest as boards
from app.services.insight import entry as entries
from app.services.leaderboards.schemas import Kind
from app.web.downloads import SVG, file_answer
from app.web.parameters import Anyone, Code, Number, QueryNumber, Slug, TokenHolder
from app.web.turns import ANALYSIS_TURN
from scoring.analysis.overview import Analysis
from scoring.analysis.timelines import RecordingTimeline

router = APIRouter(tags=["Analysis"], dependencies=[ANALYSIS_TURN])


@router.get("/submissions/{id}/analysis/{split}")
def read_analysis(caller: TokenHolder, id: Number, split: Split) -> Analysis:
    """Clinical view, curves, segmentation and worst recordings. Needs released labels, or an organizer."""
    return entries.analysis(caller, id, split)


@router.get("/submissions/{id}/analysis/{split}/timeline")
def read_timeline(caller: TokenHolder, id: Number, split: Split, recording: str) -> RecordingTimeline:
    return entries.timeline(caller, id, split, recording)


@router.get("/submissions/{id}/analysis/{split}/charts/{chart}.svg", **file_answer(SVG))
def draw_entry_chart(
    request: Request, caller: TokenHolder, id: Number, split: Split, chart: Code, recording: str = ""
) -> Response:
    """An unknown name gets the list of charts. `timeline` takes a `recording`."""
    return entries.chart(caller, id, split, chart, recording).answer(request)


@router.get("/challenges/{slug}/leaderboards/{split}/comparison")
def compare_entries(
    caller: Anyone, slug: Slug, split: Split, first: QueryNumber, second: QueryNumber
) -> boards.Comparison:
    """Two submissions head to head: the paired bootstrap and the z-tests."""
    return boards.compare(caller, slug, split, first, second)


@router.get("/challenges/{slug}/leaderboards/{split}/agreement")
def read_metric_agreement(caller: Anyone, slug: Slug, split: Split) -> boards.Agreement:
    """How the metrics correlate on this board, and its order under each."""
    return boards.agreement(caller, slug, split)


@router.get("/challenges/{slug}/leaderboards/{board}/charts/{chart}.svg", **file_answer(SVG))
def draw_board_chart(
    request: Request, caller: Anyone, slug: Slug, board: Kind, chart: boards.BoardChart
) -> Response:
    return boards.chart(caller, slug, board, chart).answer(request)
