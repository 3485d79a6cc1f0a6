"""What a kind of challenge is. Sites, commands and bundles ask a `Task`, and never which task it is.

A new one is a folder here, a line in `_MODULES`, and its terms in `scoring.core.vocabulary`.
"""

from importlib import import_module

from scoring.core.formulas import parse
from scoring.core.rules import Rules
from scoring.core.vocabulary import VOCABULARIES
from scoring.task import AnyTask, Task

__all__ = ["AnyTask", "Task", "task_named", "task_of", "task_ranked_by"]

# Each is loaded when it is first asked for, so that nobody pays for another's task.
_MODULES = {
    "events": "scoring.events.task",
    "clips": "scoring.clips.task",
}


def task_named(name: str) -> AnyTask:
    task: AnyTask = import_module(_MODULES[name]).TASK
    return task


def task_of(rules: Rules) -> AnyTask:
    return task_named(rules.task)


def task_ranked_by(ranking: str) -> AnyTask:
    """No two tasks share a term."""
    term = parse(ranking).terms[0].name
    return task_named(
        next(name for name, own in VOCABULARIES.items() if term in (*own.rankings, *own.others))
    )
