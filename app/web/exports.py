"""A board as JSON or CSV, for the page's links and REST alike."""

from typing import Literal

from app.services.leaderboards.export import board_csv
from app.services.leaderboards.schemas import Board
from app.web.etags import Body

Format = Literal["json", "csv"]


def export(board: Board, format: Format, *, all_baselines: bool) -> Body:
    if format == "json":
        return Body.of(board.model_dump_json().encode(), "application/json")
    text = board_csv(board, all_baselines=all_baselines)
    return Body.of(text.encode(), "text/csv", filename=f"{board.challenge}-{board.board}.csv")
