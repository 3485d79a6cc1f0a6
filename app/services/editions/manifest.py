"""Everything that a frozen ranking follows from, written down."""

from collections import defaultdict
from datetime import datetime
from importlib import metadata
from typing import Any

from sqlalchemy import select

from app.core.values import SPLITS, TRAIN
from app.models.references import ReferenceVersion
from app.models.runs import Run
from app.models.submissions import Result, Score, Submission
from app.services.access import Visit
from app.services.leaderboards.entries import blind_candidates, eligible
from app.services.leaderboards.schemas import Board
from app.services.references import store
from app.services.runs.views import HYPOTHESIS
from scoring.bundle.layout import file_entry, manifest_text, run_entry
from scoring.files.options import ReadingOptions

_RANKING_FIELDS = {
    "rank",
    "team",
    "affiliation",
    "submission",
    "score",
    "public_rank",
    "interval",
    "rank_range",
    "tied_with_leader",
}


def write_manifest(visit: Visit, board: Board, reason: str, at: datetime) -> str:
    challenge, revision = visit.challenge, store.live(visit.session, visit.challenge)
    references = {
        split: {
            "version": version.version,
            "file": file_entry(f"references/{split}", version.filename, version.original, version.read_with),
        }
        for split, version in store.versions(visit.session, revision).items()
    }
    return manifest_text(
        {
            "challenge": {
                "slug": challenge.slug,
                "title": challenge.title,
                "closes_at": str(challenge.closes_at),
            },
            "edition": board.edition,
            "reason": reason,
            "frozen_at": at.isoformat(),
            "szboard_version": metadata.version("szboard"),
            "scorer_version": revision.scorer_version,
            "rules": revision.rule_values,
            "lists": board.lists,
            "references": references,
            "ranking": [row.model_dump(mode="json", include=_RANKING_FIELDS) for row in board.rows],
            "entries": _entries(visit, board),
        }
    )


def _entries(visit: Visit, board: Board) -> list[dict[str, Any]]:
    """The ranked entries, the other final entries that they were the best of, and the baselines."""
    session, challenge = visit.session, visit.challenge
    teams = {row.team_id: row.team for row in board.rows}
    unranked = {row.team_id for row in board.rows if row.rank is None}
    baselines = {each.submission: each.name for each in board.baselines}
    included = eligible(challenge) & (
        Submission.id.in_(blind_candidates(challenge))
        | Submission.id.in_([*(row.submission for row in board.rows), *baselines])
    )
    reports: dict[int, dict[str, Any]] = defaultdict(dict)
    scores = (
        select(Submission.id, Result.split, Score.report).select_from(Submission).join(Result).join(Score)
    )
    for number, split, report in session.execute(
        scores.where(included, Result.revision == challenge.live_revision)
    ):
        reports[number][split] = report
    return [
        {
            "submission": entry.id,
            **(
                {"team_id": None, "team": None, "baseline": baselines[entry.id]}
                if entry.id in baselines
                else {"team_id": entry.team_id, "team": teams[entry.team_id]}
            ),
            **({"unranked": True} if entry.team_id in unranked else {}),
            "name": entry.name,
            "received_at": entry.received_at.isoformat(),
            "file": file_entry(f"uploads/{entry.id}", entry.filename, entry.original, entry.read_with),
            **(_of_a_run(visit, entry) if entry.mode else {}),
            "options": entry.options,
            "card": entry.card,
            "reports": dict(sorted(reports[entry.id].items())),
        }
        for entry in session.scalars(select(Submission).where(included).order_by(Submission.id))
    ]


def _of_a_run(visit: Visit, entry: Submission) -> dict[str, Any]:
    """The file is what the detector found. The package is named by its hash alone."""
    run = visit.session.get_one(Run, entry.id)
    # Its output may hold recordings of a set that was removed since.
    pushed = select(ReferenceVersion.split).filter_by(challenge_id=visit.challenge.id).distinct()
    sets = tuple(sorted(set(visit.session.scalars(pushed)) - {*SPLITS, TRAIN}))
    measured = run_entry(
        package=entry.original,
        runtime=run.runtime or "",
        mode=entry.mode or "",
        channels=entry.channels or 0,
        real_time_factor=run.figure("blind", "real_time_factor"),
        delay=visit.session.get_one(Result, (entry.id, visit.challenge.live_revision, "blind")).delay,
    )
    return {
        "file": file_entry(
            f"uploads/{entry.id}", HYPOTHESIS, run.hypothesis or "", ReadingOptions(sets=sets)
        ),
        "run": measured
        | {
            "peak_memory": run.figure("blind", "peak_memory"),
            "figures": run.figures,
            "limits": run.limits,
            "model": run.model,
            "requirements": run.pinned["requirements"] if run.pinned else [],
        },
    }
