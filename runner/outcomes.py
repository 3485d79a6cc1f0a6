"""How a run on one recording ends, and the figures of many."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from scoring.events.model.annotations import Hypothesis


class Cause(StrEnum):
    """All that a team is told of a failure on held-out EEG. Free text could carry the EEG out."""

    TIME = "time"
    MEMORY = "memory"
    CRASH = "crash"
    BAD_OUTPUT = "bad output"


class DetectorFailed(Exception):
    """The detector's own fault. `detail` may quote it, so it is as secret as its messages."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause, self.detail = cause, detail


class SiteFault(Exception):
    """The machine's fault, never the detector's: another try, or another machine, may succeed."""


class SandboxAway(SiteFault):
    """No detector of this kind can run here for now, as when Docker's daemon is down. Entries wait."""


@dataclass(frozen=True)
class Usage:
    """`measured_by` is `cgroup`, `watcher` or both. If nothing was measured, it is empty."""

    eeg_seconds: float
    cpu_seconds: float | None = None
    peak_memory: int | None = None
    measured_by: str = ""

    @property
    def real_time_factor(self) -> float | None:
        return (
            self.cpu_seconds / self.eeg_seconds if self.eeg_seconds and self.cpu_seconds is not None else None
        )


def total(usages: Iterable[Usage]) -> Usage:
    """Of those that were measured."""
    each = [usage for usage in usages if usage.cpu_seconds is not None]
    if not each:
        return Usage(0)
    return Usage(
        sum(usage.eeg_seconds for usage in each),
        sum(usage.cpu_seconds or 0 for usage in each),
        max(usage.peak_memory or 0 for usage in each),
        " and ".join(sorted({usage.measured_by for usage in each})),
    )


@dataclass(frozen=True)
class Ending:
    """`detail` explains the `cause`. Without one, it says what was passed over in the output."""

    usage: Usage
    messages: str
    cause: Cause | None
    detail: str


@dataclass(frozen=True)
class Outcome(Ending):
    """`rows` names just this recording. With a `cause` it is empty.

    Where no threshold is given, only the rows that reach `default_threshold` count.
    """

    rows: Hypothesis
    default_threshold: float | None


@dataclass(frozen=True)
class Trained(Ending):
    """`model` is a zip. With a `cause` it is empty."""

    model: bytes


def factor_text(factor: float | None) -> str:
    return "–" if factor is None else np.format_float_positional(factor, 2, fractional=False, trim="-")


def delay_text(seconds: float | None) -> str:
    return "–" if seconds is None else f"{seconds:,.1f} s"
