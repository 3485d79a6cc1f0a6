"""A run's speed and memory on each split, from that split's own recordings."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.runs import Run, RunStep
from runner.outcomes import Usage, total


def renew(session: Session, run: Run, split_of: Mapping[str, str]) -> None:
    """`split_of` has the key of each recording."""
    by_split: dict[str, list[RunStep]] = {}
    for step in session.scalars(select(RunStep).filter_by(submission_id=run.submission_id, kind="recording")):
        if step.key in split_of and step.cpu_seconds is not None:
            by_split.setdefault(split_of[step.key], []).append(step)
    run.figures = {split: _of(steps) for split, steps in by_split.items()}


def _of(steps: Sequence[RunStep]) -> dict[str, Any]:
    # A recording on which it fell at once says nothing of its speed.
    factor = _usage([step for step in steps if not step.cause] or steps).real_time_factor
    whole = _usage(steps)
    # Further digits are noise, or a message from a detector that has seen the EEG.
    return {
        "real_time_factor": factor and float(f"{factor:.2g}"),
        "peak_memory": round(whole.peak_memory, -6),
        "measured_by": whole.measured_by,
    }


def _usage(steps: Sequence[RunStep]) -> Usage:
    return total(
        Usage(step.seconds, step.cpu_seconds or 0, step.peak_memory or 0, step.measured_by or "watcher")
        for step in steps
    )
