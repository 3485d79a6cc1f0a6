"""A board as JSON or CSV, for the page's links and REST alike."""

from typing import Literal

from app.core.values import Window
from app.services.leaderboards.export import board_csv
from app.services.leaderboards.schemas import Board
from app.web.etags import Body

Format = Literal["json", "csv"]


def export(board: Board, format: Format, window: Window | None = None) -> Body:
    """JSON is paged when a window is given. CSV is always the whole board."""
    if format == "csv":
        return Body.of(board_csv(board).encode(), "text/csv", filename=f"{board.challenge}-{board.board}.csv")
    if window:
        part = window.of(board.rows)
        board = board.model_copy(update={"rows": part.items, "next_offset": part.next_offset})
    return Body.of(board.model_dump_json().encode(), "application/json")
