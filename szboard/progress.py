"""Progress of long work, with the time that remains, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from szboard.terminal import tell

# Called with a stage's name, how much of it is done, and how much there is, if that is known.
Advance = Callable[[str, int, int | None], None]

_SECONDS_BETWEEN_LINES = 30


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """One bar on a terminal, for work of one stage. Call what it yields with (done, total)."""
    with stages(is_logged=False) as advance:
        advance(description, 0, None)
        yield partial(advance, description)


@contextmanager
def stages(*, is_logged: bool = True) -> Iterator[Advance]:
    """A bar for each unfinished stage on a terminal. A job's log gets a line now and then, if `is_logged`."""
    if not sys.stderr.isatty():
        yield _lines() if is_logged else lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}
    # A fold can take many minutes, and the estimate needs two of them in its window.
    with Progress(console=Console(stderr=True), transient=True, speed_estimate_period=86_400) as bars:

        def advance(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done, total=total)
            if total is not None and done >= total:
                bars.remove_task(tasks.pop(stage))

        yield advance


def _lines() -> Advance:
    # When each unfinished stage was first heard of, how much was done then, and when it was last told of.
    begun: dict[str, tuple[float, int]] = {}
    told: dict[str, float] = {}

    def advance(stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        since, first = begun.setdefault(stage, (now, done))
        if total is None or done >= total:
            del begun[stage]
        elif done > first and now - max(since, told.get(stage, since)) >= _SECONDS_BETWEEN_LINES:
            told[stage] = now
            left = timedelta(seconds=round((now - since) * (total - done) / (done - first)))
            tell(f"{stage}: {done / total:.0%}, about {left} left")

    return advance
