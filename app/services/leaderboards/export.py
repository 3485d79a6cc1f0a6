"""A board as JSON or CSV, ready to send."""

from typing import Literal

from app.core.values import Window
from app.services.leaderboards.schemas import Board, Figures, Row
from app.web.downloads import Body
from scoring.spreadsheet import to_csv

Format = Literal["json", "csv"]
BASELINE = "Baseline: detects nothing"
_FIGURES = ("sensitivity", "fa_per_24h", "channels", "neureka")
_HEADER = (
    *("rank", "team", "submission", "score", "score_low", "score_high", "rank_low", "rank_high"),
    *("tied_with_leader", "public_rank", "name", "entries", "received_at"),
)


def export(board: Board, format: Format, window: Window | None = None) -> Body:
    """JSON is paged when a window is given. CSV is always the whole board."""
    if format == "csv":
        return Body.of(_csv(board).encode(), "text/csv", filename=f"{board.challenge}-{board.board}.csv")
    if window:
        part = window.of(board.rows)
        board = board.model_copy(update={"rows": part.items, "next_offset": part.next_offset})
    return Body.of(board.model_dump_json().encode(), "application/json")


def _csv(board: Board) -> str:
    baseline = board.baseline
    measures = [
        (metric, name) for metric, values in (baseline.metrics if baseline else {}).items() for name in values
    ]

    def figures(row: Figures) -> list[object]:
        return [
            *(getattr(row, name) for name in _FIGURES),
            *(row.metrics[metric][name] for metric, name in measures),
        ]

    def entry(row: Row) -> list[object]:
        ranges = [*(row.interval or (None, None)), *(row.rank_range or (None, None))]
        about = [row.tied_with_leader, row.public_rank, row.name, row.entries, row.received_at.isoformat()]
        return [row.rank, row.team, row.submission, row.score, *ranges, *about, *figures(row)]

    rows = [entry(row) for row in board.rows]
    if baseline:
        rows.append([None, BASELINE, None, baseline.score, *[None] * (len(_HEADER) - 4), *figures(baseline)])
    return to_csv([*_HEADER, *_FIGURES, *(f"{metric}_{name}" for metric, name in measures)], rows)
