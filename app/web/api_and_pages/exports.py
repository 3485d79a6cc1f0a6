"""A board, or the table of data sets, as JSON or CSV, for REST and the pages' export links alike.

Each side has its own route, since they take different parameters: REST pages its JSON, and a link gives all.
"""

from typing import Literal

from app.core.values import Window
from app.services.access import Caller
from app.services.leaderboards import scores_by_set
from app.services.leaderboards.export import board_csv
from app.services.leaderboards.schemas import Board
from app.web.etags import Body

Format = Literal["json", "csv"]


def board_export(board: Board, format: Format, *, all_baselines: bool) -> Body:
    if format == "json":
        return Body.of(board.model_dump_json().encode(), "application/json")
    text = board_csv(board, all_baselines=all_baselines)
    return Body.of(text.encode(), "text/csv", filename=f"{board.challenge}-{board.board}.csv")


def sets_export(
    caller: Caller, slug: str, by: scores_by_set.Order, window: Window | None, format: Format
) -> Body:
    table = scores_by_set.table(caller, slug, by, window)
    if format == "json":
        return Body.of(table.model_dump_json().encode(), "application/json")
    return Body.of(scores_by_set.table_csv(table).encode(), "text/csv", filename=f"{slug}-sets.csv")
