"""Timing, and printing a figure against its target."""

import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*works: Callable[[], object], repeats: int = 7) -> list[float]:
    """The works take turns, so that a noisy moment falls on all alike. A first round warms up."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)]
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


def megabytes(pid: int) -> float:
    """Resident memory of a process and its children, shared pages counted in each. Linux only."""
    proc = Path("/proc", str(pid))
    children = [int(child) for task in proc.glob("task/*/children") for child in task.read_text().split()]
    own = int((proc / "status").read_text().partition("VmRSS:")[2].split()[0]) * 1024 / 1e6
    return own + sum(map(megabytes, children))
