"""Where this process may make cgroups. Under version 2 that is only a group that was handed over to it."""

import os
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
CONTROLLERS = ("memory", "cpuacct", "pids")
# In version 2, a group that has groups below it may hold no process. The worker's move here.
_WORKERS_GROUP = "szboard-worker"
_ASKING_SECONDS = 30
_NEEDED, _WELCOME = {"memory", "pids"}, {"cpu", "cpuset"}

# For each controller. In version 2 they are all the same.
Folders = Mapping[str, Path]


def folders_of(pid: int | str) -> Folders:
    """Raises `OSError` if the process is gone, or the machine lacks a controller."""
    lines = [line.split(":", 2) for line in Path(f"/proc/{pid}/cgroup").read_text().splitlines()]
    paths = {name: path.lstrip("/") for _, names, path in lines for name in names.split(",")}
    if "memory" not in paths and "" in paths:
        return dict.fromkeys(CONTROLLERS, ROOT / paths[""])
    if not paths.keys() >= set(CONTROLLERS):
        raise FileNotFoundError("A cgroup controller is missing.")
    return {name: ROOT / name / paths[name] for name in CONTROLLERS}


def parent_folders() -> Folders:
    """The groups below which a detector's go. Raises `OSError` where there are none."""
    folders = folders_of("self")
    own = folders["memory"]
    if own != folders["cpuacct"]:
        # A container sees its own group at the top, under whatever name /proc gives it.
        return {name: folder if folder.exists() else ROOT / name for name, folder in folders.items()}
    own = own.parent if own.name == _WORKERS_GROUP else own
    if not controllers_below(own) >= _NEEDED:
        _make_room_below(own)
    return dict.fromkeys(CONTROLLERS, own)


def controllers_below(group: Path) -> frozenset[str]:
    return frozenset((group / "cgroup.subtree_control").read_text().split())


def is_delegated(group: Path) -> bool:
    """In any other group, systemd answers a detector's lack of memory by ending the terminal or server."""
    if group == ROOT or {"user.delegate", "trusted.delegate"} & set(os.listxattr(group)):
        return True
    if any(re.fullmatch(r"user@\d+\.service", part) for part in group.parts):
        return _users_systemd_delegates(group.name)
    # Before version 251, the machine's systemd marked a group only by giving it to the service's user.
    return group.stat().st_uid == os.geteuid() != 0


@cache
def _users_systemd_delegates(unit: str) -> bool:
    """A user's own systemd gives the user every group, and marks none."""
    asked = ["systemctl", "--user", "show", "--value", "--property=Delegate", "--", unit]
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(asked, capture_output=True, timeout=_ASKING_SECONDS).stdout.strip() == b"yes"
    return False


def _make_room_below(own: Path) -> None:
    if not is_delegated(own):
        raise PermissionError("This cgroup is not delegated.")
    # The machine's topmost group has no type, and may hold processes.
    if (own / "cgroup.type").exists():
        (own / _WORKERS_GROUP).mkdir(exist_ok=True)
        for pid in (own / "cgroup.procs").read_text().split():
            with suppress(ProcessLookupError):
                (own / _WORKERS_GROUP / "cgroup.procs").write_text(pid)
    (own / "cgroup.subtree_control").write_text(" ".join(f"+{name}" for name in _NEEDED))
    for name in _WELCOME:
        with suppress(OSError):
            (own / "cgroup.subtree_control").write_text(f"+{name}")
