"""A board as CSV."""

from app.services.leaderboards.schemas import Board, Figures, Row
from scoring.files.csv_writing import to_csv
from scoring.task import task_of

_OF_DETECTORS = ("mode", "channels_measured", "real_time_factor", "delay")
_HEADER = (
    *("rank", "team", "submission", "score", "score_low", "score_high", "rank_low", "rank_high"),
    *("tied_with_leader", "public_rank", "name", "entries", "received_at"),
)


def board_csv(board: Board, *, all_baselines: bool) -> str:
    baseline = board.baseline
    measures = [
        (metric, name) for metric, values in (baseline.metrics if baseline else {}).items() for name in values
    ]

    task = task_of(board.rules)
    first, later = task.explainer.exported
    if task.detectors:
        later += _OF_DETECTORS
    # A term such as `channels` has its column already.
    terms = [term for term in (baseline.terms if baseline else ()) if term not in first]
    last = ["affiliation", "post_challenge"] if board.board == "benchmark" else ["affiliation"]

    def figures(row: Figures) -> list[object]:
        return [
            *(getattr(row, name) for name in first),
            *(row.metrics[metric][name] for metric, name in measures),
            *(getattr(row, name) for name in later),
            *(row.terms[term] for term in terms),
            # A baseline has none of these.
            *(getattr(row, name, None) for name in last),
        ]

    def entry(row: Row) -> list[object]:
        ranges = [*(row.interval or (None, None)), *(row.rank_range or (None, None))]
        about = [row.tied_with_leader, row.public_rank, row.name, row.entries, row.received_at.isoformat()]
        return [row.rank, row.team, row.submission, row.score, *ranges, *about, *figures(row)]

    rows = [entry(row) for row in board.rows]
    for name, each in board.all_baselines()[0 if all_baselines else -1 :]:
        rows.append(
            [None, f"Baseline: {name}", None, each.score, *[None] * (len(_HEADER) - 4), *figures(each)]
        )
    return to_csv(
        [*_HEADER, *first, *(f"{metric}_{name}" for metric, name in measures), *later, *terms, *last], rows
    )
