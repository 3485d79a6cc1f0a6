from typing import Any

from fastapi import APIRouter, Response
from pydantic_core import to_json

from app.core.values import SplitName
from app.services.insight import contest, entry
from app.services.leaderboards.schemas import Live
from app.web.parameters import ANALYSIS_TURN, Anyone, Number, QueryNumber, Slug, TokenHolder
from scoring.events.analysis.per_recording import RecordingTimeline
from scoring.events.analysis.whole_analysis import Analysis

router = APIRouter(tags=["Analysis"], dependencies=[ANALYSIS_TURN])


@router.get("/submissions/{id}/analysis/{split}", response_model=Analysis | dict[str, Any])
def read_analysis(caller: TokenHolder, id: Number, split: SplitName) -> Response:
    """An entry's clinical measures, curves, segmentation errors and worst recordings on a split.

    Unless you are an organizer, the split's labels must have been released.
    """
    analysis = entry.analysis(caller, id, split)
    return Response(to_json(analysis, inf_nan_mode="null"), media_type="application/json")


@router.get("/submissions/{id}/analysis/{split}/timeline")
def read_timeline(caller: TokenHolder, id: Number, split: SplitName, recording: str) -> RecordingTimeline:
    return entry.timeline(caller, id, split, recording)


@router.get("/challenges/{slug}/leaderboards/{split}/comparison")
def compare_entries(
    caller: Anyone, slug: Slug, split: Live, first: QueryNumber, second: QueryNumber
) -> contest.Comparison:
    """Compare two submissions, by a paired jackknife over patients and by z-tests."""
    return contest.compare(caller, slug, split, first, second)


@router.get("/challenges/{slug}/leaderboards/{split}/agreement")
def read_metric_agreement(caller: Anyone, slug: Slug, split: Live) -> contest.Agreement:
    """How the metrics correlate on this board, and how each metric would order the teams."""
    return contest.agreement(caller, slug, split)
