"""This machine's cores. Two logical cores are often threads of one physical core, and slow each other."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

PROCESSORS = Path("/sys/devices/system/cpu")


def usable_cores() -> tuple[int, ...]:
    if hasattr(os, "sched_getaffinity"):
        return tuple(sorted(os.sched_getaffinity(0)))
    return tuple(range(os.cpu_count() or 1))


def physical_cores(cores: Sequence[int]) -> list[list[int]]:
    """These logical cores, grouped by the physical core that they are on."""
    groups: dict[object, list[int]] = {}
    for core in cores:
        siblings: object = core
        with suppress(OSError):
            siblings = (PROCESSORS / f"cpu{core}/topology/thread_siblings_list").read_text()
        groups.setdefault(siblings, []).append(core)
    return list(groups.values())
