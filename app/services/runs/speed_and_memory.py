"""A run's speed and memory on each split, from that split's own recordings."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.runs import Run, RunStep
from app.services.runs.recordings_to_run import Wanted
from runner.outcomes import Usage, total


def renew(session: Session, run: Run, wanted: Wanted) -> None:
    """Work out a run's figures. Call `note_gaps` first, since a set that is not scored gets none."""
    by_split: dict[str, list[RunStep]] = {}
    kept = select(RunStep).filter_by(submission_id=run.submission_id, kind="recording", is_kept=True)
    for step in session.scalars(kept):
        if recording := wanted.recordings.get(step.key):
            by_split.setdefault(recording.split, []).append(step)
    unscored = run.unscored_sets or {}
    run.figures = {split: _of(steps) for split, steps in by_split.items() if split not in unscored}


def _of(steps: Sequence[RunStep]) -> dict[str, Any]:
    # A recording on which it fell at once says nothing of its speed.
    factor = _usage([step for step in steps if not step.cause] or steps).real_time_factor
    whole = _usage(steps)
    # Further digits are noise, or a message from a detector that has seen the EEG.
    return {
        "real_time_factor": factor and float(f"{factor:.2g}"),
        "peak_memory": whole.peak_memory and round(whole.peak_memory, -6),
        "measured_by": whole.measured_by,
    }


def _usage(steps: Sequence[RunStep]) -> Usage:
    return total(
        Usage(step.seconds, step.cpu_seconds, step.peak_memory, step.measured_by or "watcher")
        for step in steps
    )
