"""A board, or the table of data sets, as JSON or CSV, for the page's links and REST alike."""

from typing import Literal

from app.core.values import Window
from app.services.access import Caller
from app.services.leaderboards import scores_by_set as sets
from app.services.leaderboards.export import board_csv
from app.services.leaderboards.schemas import Board
from app.web.etags import Body

Format = Literal["json", "csv"]


def export(board: Board, format: Format, *, all_baselines: bool) -> Body:
    if format == "json":
        return Body.of(board.model_dump_json().encode(), "application/json")
    text = board_csv(board, all_baselines=all_baselines)
    return Body.of(text.encode(), "text/csv", filename=f"{board.challenge}-{board.board}.csv")


def export_sets(caller: Caller, slug: str, by: sets.Order, window: Window | None, format: Format) -> Body:
    table = sets.table(caller, slug, by, window)
    if format == "json":
        return Body.of(table.model_dump_json().encode(), "application/json")
    return Body.of(sets.table_csv(table).encode(), "text/csv", filename=f"{slug}-sets.csv")
