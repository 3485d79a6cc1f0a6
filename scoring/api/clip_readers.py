"""Reading the two sides of clips, for those who score many answers against one key."""

from collections.abc import Iterable, Mapping
from typing import Any

from scoring.files.limits import DEFAULT_LIMITS, Limits
from scoring.files.options import ReadingOptions
from scoring.task import task_named


def read_key(
    path: Any,
    *,
    split: str | None = None,
    targets: Iterable[str] | str | None = None,
    labels: Mapping[str, str] | None = None,
    patients: Any = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Any:
    """Read a key, which holds the true labels of clips, from a path or from memory.

    `split` keeps only the `"public"` or the `"blind"` clips. `targets` are the headings of the columns that
    hold the labels. `labels` maps class names to seizure or background, which become 1 and 0. `patients` is
    `{clip: patient}`.
    """
    task = task_named("clips")
    key = task.take_reference(path, limits, task.with_targets(ReadingOptions(labels or {}), targets), split)
    return key if patients is None else task.with_patients(key, patients)


def read_predictions(path: Any, *, limits: Limits = DEFAULT_LIMITS) -> Any:
    """Read a team's answers for clips, from a path or from memory."""
    return task_named("clips").take_hypothesis(path, limits, ReadingOptions())
