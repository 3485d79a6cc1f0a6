"""What the site measured of the detectors on a board, and the filters and the search on it."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import ColumnElement, Select, false, select

from app.core.values import Split, searchable, without_controls
from app.models.leaderboards import Standing
from app.models.runs import Run
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards.entries import live_result
from app.services.leaderboards.schemas import Board, Figures, Live, split_of


class Filters(BaseModel, frozen=True):
    channels: Literal["measured", "declared"] | None = None
    mode: Literal["file", "stream"] | None = None
    max_real_time_factor: float | None = Field(None, ge=0, allow_inf_nan=False)
    max_delay: float | None = Field(None, ge=0, allow_inf_nan=False)
    search: Annotated[str, AfterValidator(without_controls), AfterValidator(searchable)] = ""

    def keep(self, row: Figures) -> bool:
        """Whether a row passes. An uploaded file counts as made with the whole recording at hand."""
        bounds = ((self.max_real_time_factor, row.real_time_factor), (self.max_delay, row.delay))
        return (
            self.channels in (None, "measured" if row.channels_measured else "declared")
            and self.mode in (None, row.mode or "file")
            and all(most is None or (value is not None and value <= most) for most, value in bounds)
        )

    def of(self, whole: Board) -> Board:
        """The board with only the rows that pass. They keep their ranks on the whole board."""
        rows = [row for row in whole.rows if self.keep(row) and self.search in searchable(row.team)]
        baselines = [*filter(self.keep, whole.baselines)]
        return whole.model_copy(update={"rows": rows, "baselines": baselines, "total": len(rows)})

    def condition(self, visit: Visit, board: Live) -> ColumnElement[bool]:
        """The filters as a condition on a board's submissions and teams, for a query of one page."""
        on_board = select(Standing.submission_id).filter_by(challenge_id=visit.challenge.id, split=board)
        measured = of_entries(visit, split_of(board), on_board)
        kept = [number for number, its in measured.items() if self._keeps(its)]
        files = Submission.mode.is_(None) if self._keeps({}) else false()
        if not self.search:
            return Submission.id.in_(kept) | files
        teams = visit.session.execute(select(Team.id, Team.name).filter_by(challenge_id=visit.challenge.id))
        found = [number for number, name in teams if self.search in searchable(name)]
        return (Submission.id.in_(kept) | files) & Team.id.in_(found)

    def _keeps(self, measured: dict[str, Any]) -> bool:
        return self.keep(Figures(score=None, metrics={}, **measured))


NO_FILTERS = Filters.model_validate({})


def of_entries(visit: Visit, split: Split, numbers: Sequence[int] | Select[int]) -> dict[int, dict[str, Any]]:
    """What was measured of those of these submissions that are detectors, by submission."""
    is_measured = Submission.channels_override.is_(None).label("channels_measured")
    factor = Run.figures[split]["real_time_factor"].as_float().label("real_time_factor")
    query = (
        select(Submission.id, Submission.mode, is_measured, factor, Result.delay)
        .join(Run, Run.submission_id == Submission.id)
        .join(Result, live_result(visit.challenge, split))
        .where(Submission.id.in_(numbers))
    )
    return {row.id: {**row._mapping} for row in visit.session.execute(query)}
