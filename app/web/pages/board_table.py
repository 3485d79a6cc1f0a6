"""A board as its page shows it: which columns, in what order, and which rows."""

from collections import defaultdict
from collections.abc import Callable

from app.services.leaderboards.schemas import Board, Figures, Row
from runner.outcomes import delay_text, factor_text
from scoring.core.ranking import baseline_places
from scoring.display.board_columns import Column
from scoring.task import task_of

_MEASURED = (
    Column(
        "real_time_factor",
        "CPU time",
        "× real time",
        "The real-time factor of a detector that the site ran: CPU seconds for each second of this board’s "
        "EEG. A streamed detector got one second at a time, and could not look ahead.",
        "",
        lambda row: row["real_time_factor"],
        factor_text,
        lambda row: {"file": "whole file", "stream": "streamed"}.get(row["mode"], ""),
        is_cost=True,
    ),
    Column(
        "delay",
        "Delay",
        "median",
        "For a streamed detector, the median time from a seizure’s onset to the alarm, over the seizures "
        "that it found.",
        "",
        lambda row: row["delay"],
        delay_text,
        is_cost=True,
    ),
)


def columns(board: Board, metric: str, *, has_code: bool) -> list[Column]:
    """The figures after the score. `metric` chooses whose sensitivity and false alarms are shown."""
    sample = vars(board.baseline) if board.baseline else {}
    return task_of(board.rules).explainer.columns(board.rules, sample, metric, _MEASURED if has_code else ())


def arrange(board: Board, shown: list[Column], sort: str, *, descending: bool) -> list[Row]:
    """Undefined values stay last either way, and rank breaks ties."""
    if sort == "team":
        return sorted(board.rows, key=lambda row: row.team.casefold(), reverse=descending)
    values: dict[str, Callable[[Row], float | None]] = {
        "score": lambda row: row.score,
        "entries": lambda row: row.entries,
        "age": lambda row: -row.received_at.timestamp(),
    }
    if column := next((each for each in shown if each.key == sort), None):
        values[sort] = lambda row: column.value(vars(row))
    if sort not in values:
        return board.rows[::-1] if descending else board.rows
    value, sign = values[sort], -1 if descending else 1
    return sorted(board.rows, key=lambda row: (value(row) is None, sign * (value(row) or 0)))


def baselines_by_position(board: Board, rows: list[Row]) -> dict[int, list[tuple[str, Figures]]]:
    """Each goes before the first row that it beats, where the rows are in the board's order; else last."""
    position = {row.submission: at for at, row in enumerate(board.rows)}
    in_order = rows == sorted(rows, key=lambda row: position[row.submission])
    baselines = board.all_baselines()
    scores = [each.score for _, each in baselines]
    placed = defaultdict(list)
    for at, place in baseline_places([row.score for row in rows], scores, board.rules.ranking).items():
        placed[place if in_order else len(rows)].append(baselines[at])
    return placed
