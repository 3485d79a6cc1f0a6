"""What the site measured of the detectors on a board, and the filters on it."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import select

from app.core.values import Split
from app.models.runs import Run
from app.models.submissions import Result, Submission
from app.services.access import Visit
from app.services.leaderboards.entries import live_result
from app.services.leaderboards.schemas import Board, Figures


class Filters(BaseModel, frozen=True):
    channels: Literal["measured", "declared"] | None = None
    mode: Literal["file", "stream"] | None = None
    max_real_time_factor: float | None = Field(None, ge=0, allow_inf_nan=False)
    max_delay: float | None = Field(None, ge=0, allow_inf_nan=False)

    def keep(self, row: Figures) -> bool:
        """An uploaded file was made with the whole recording at hand."""
        bounds = ((self.max_real_time_factor, row.real_time_factor), (self.max_delay, row.delay))
        return (
            self.channels in (None, "measured" if row.channels_measured else "declared")
            and self.mode in (None, row.mode or "file")
            and all(most is None or (value is not None and value <= most) for most, value in bounds)
        )

    def of(self, whole: Board) -> Board:
        """Ranks stay those of the whole board."""
        rows, baselines = [*filter(self.keep, whole.rows)], [*filter(self.keep, whole.baselines)]
        return whole.model_copy(update={"rows": rows, "baselines": baselines, "total": len(rows)})


NO_FILTERS = Filters.model_validate({})


def of_entries(visit: Visit, split: Split, numbers: Sequence[int]) -> dict[int, dict[str, Any]]:
    """For those of them that are detectors."""
    is_measured = Submission.channels_override.is_(None).label("channels_measured")
    factor = Run.figures[split]["real_time_factor"].as_float().label("real_time_factor")
    query = (
        select(Submission.id, Submission.mode, is_measured, factor, Result.delay)
        .join(Run, Run.submission_id == Submission.id)
        .join(Result, live_result(visit.challenge, split))
        .where(Submission.id.in_(numbers))
    )
    return {row.id: {**row._mapping} for row in visit.session.execute(query)}
