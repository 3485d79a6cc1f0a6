"""Timing, and printing a figure against its target."""

import gc
import os
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of all this process's threads."""
    # Otherwise what the last work allocated decides how often the collector runs during this one.
    gc.collect()
    began = time.process_time()
    work()
    return time.process_time() - began


def medians(
    *works: Callable[[], object], repeats: int = 7, timed: Callable[[Callable[[], object]], float] = seconds
) -> list[float]:
    """The works take turns, so that a noisy moment falls on all alike. A first round warms up."""
    rounds = [[timed(work) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def ms(duration: float) -> str:
    return f"{1000 * duration:,.1f} ms"


def judge(
    what: str, figures: str, value: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    holds = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    bar = f"at most {at_most:g}" if at_least is None else f"at least {at_least:g}"
    print(f"{'holds ' if holds else 'MISSES'}  {what}: {value:,.2f} ({bar}); {figures}", flush=True)


def children(pid: int) -> list[int]:
    """Linux only, as are the two functions below."""
    found: list[int] = []
    for task in Path("/proc", str(pid), "task").iterdir():
        # A thread may end while it is looked at.
        with suppress(FileNotFoundError, ProcessLookupError):
            found += map(int, (task / "children").read_text().split())
    return found


def megabytes(pid: int) -> float:
    """Resident memory of a process and its children, shared pages counted in each."""
    status = Path("/proc", str(pid), "status").read_text()
    own = int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6
    return own + sum(map(megabytes, children(pid)))


def cpu_seconds_so_far(pid: int) -> float:
    """The user and system time of a process and its children, those that have ended included."""
    fields = Path("/proc", str(pid), "stat").read_text().rpartition(")")[2].split()
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(map(cpu_seconds_so_far, children(pid)))
