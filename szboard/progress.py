"""Progress of long work that has stages, with the time that remains, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from szboard.terminal import tell

# Called with a stage's name, how much of it is done, and how much there is.
Advance = Callable[[str, int, int], None]

_SECONDS_BETWEEN_LINES = 30


@contextmanager
def stages() -> Iterator[Advance]:
    """A bar for each unfinished stage on a terminal. A job's log gets a line now and then."""
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}
    # A fold can take many minutes, and the estimate needs two of them in its window.
    with Progress(console=Console(stderr=True), transient=True, speed_estimate_period=86_400) as bars:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done, total=total)
            if done >= total:
                bars.remove_task(tasks.pop(stage))

        yield advance


def _lines() -> Advance:
    # When each unfinished stage was first heard of, how much was done then, and when it was last told of.
    begun: dict[str, tuple[float, int]] = {}
    told: dict[str, float] = {}

    def advance(stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        since, first = begun.setdefault(stage, (now, done))
        if done >= total:
            del begun[stage]
        elif done > first and now - max(since, told.get(stage, since)) >= _SECONDS_BETWEEN_LINES:
            told[stage] = now
            left = timedelta(seconds=round((now - since) * (total - done) / (done - first)))
            tell(f"{stage}: {done / total:.0%}, about {left} left")

    return advance
