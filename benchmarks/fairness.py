"""Whether a detector's score and cost depend on who else is running."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import judge, ms
from runner.limits import RunLimits
from runner.sandboxes.cgroups import cgroup_for
from runner.sandboxes.delegation import folders_of
from tests.support.code_challenge import labels, run_steps
from tests.support.people import AT, SLUG
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, PRELUDE, manifest, package, write_eeg, zipped
from tests.support.services import Postgres, wait_until
from tests.support.stack import Stack

_SENT, _TEAMS, _RECORDINGS = 20, 20, 40
# 300 MB that eight forks share. They leave one by one. The cost of that varies from run to run,
# so it then works on to 1.6 s by the kernel's clock.
_HONEST = """
held = b"x" * 3 * 10**8
for _ in range(8):
    if not os.fork():
        while time.process_time() < 0.1: pass
        os._exit(0)
for _ in range(8): os.wait()
while sum(os.times()[:4]) < 1.6: pass
"""
_BUSY = """
end = time.time() + 2.5
for _ in range(40):
    if not os.fork(): break
while time.time() < end: pass
write()
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        _beside_a_neighbour(Path(name, "neighbour"))
        one, many = (_cost_of_a_step(Path(name, f"{teams} teams"), teams) for teams in (1, _TEAMS))
        figures = f"{ms(many)} against {ms(one)}"
        judge(f"a step with {_TEAMS} teams' packages of 50 MB against one", figures, many / one, at_most=1.2)


def _references(signals: Path, recordings: int) -> tuple[str, str]:
    lengths = {f"{split}{number}_r1": 10 for split in ("pub", "bld") for number in range(recordings // 2)}
    for name in lengths:
        write_eeg(signals / SLUG / f"{name}.edf")
    return labels("pub", lengths), labels("bld", lengths)


def _beside_a_neighbour(folder: Path) -> None:
    """On Postgres, Redis and Celery, in two slots. On a shared core it would run out of time."""
    references, limits = (
        _references(folder / "signals", 2),
        {"memory_mb": 400, "startup_seconds": 4, "time_share": 0},
    )
    settings = {"SZBOARD_SIGNALS_DIR": str(folder / "signals"), "SZBOARD_RUN_SLOTS": "2"}
    with Postgres() as postgres, Stack(folder, postgres, **settings) as stack:
        stack.start_server()
        stack.start_worker()
        organizer = stack.challenge(*references, accepts=["code"], limits=limits, daily_quota=100)
        honest, neighbour = stack.team("Honest"), stack.team("Busy")
        numbers = []
        for sent in range(_SENT):
            neighbour.submit(package(_BUSY), threshold=sent / 100)
            numbers.append(honest.submit(package(f"{_HONEST}write((3, 4))"), threshold=sent / 100))
        wait_until(lambda: honest.submission(numbers[-1])["status"] == "scored", "the runs", 900)
        scores = {(each["score"], str(each["run"]["failed"])) for each in map(honest.scored, numbers)}
        steps = [
            step
            for each in numbers
            for step in organizer.get(f"/submissions/{each}/run/recordings").json()["items"]
        ]
        assert organizer.get(f"{AT}/runs").json()["total"], "The neighbour ended too soon."
    judge(f"different scores of {_SENT}, beside 41 busy processes", str(scores), len(scores), at_most=1)
    for name, kernels in zip(("cpu_seconds", "peak_memory"), _kernels_account(), strict=True):
        errors = [abs(step[name] / kernels - 1) for step in steps]
        figures = f"median {statistics.median(step[name] for step in steps):,.3f} against {kernels:,.3f}"
        judge(f"{name}, the largest error of {len(steps)} in %", figures, 100 * max(errors), at_most=10)


def _kernels_account() -> tuple[float, int]:
    """With no sandbox and no meter of ours: what `wait4` says, and a bare cgroup's peak."""
    direct = subprocess.Popen(
        ["sh", "-c", 'read _; exec "$@"', "sh", sys.executable, "-S", "-c", PRELUDE + _HONEST],
        stdin=subprocess.PIPE,
    )
    with direct, cgroup_for(direct.pid, RunLimits()) as group:
        assert group and direct.stdin, "This needs a cgroup."
        memory = folders_of(direct.pid)["memory"]
        direct.stdin.close()
        used = os.wait4(direct.pid, 0)[2]
        [peak] = [*memory.glob("memory.peak"), *memory.glob("memory.max_usage_in_bytes")]
        return used.ru_utime + used.ru_stime, int(peak.read_text())


def _cost_of_a_step(folder: Path, teams: int) -> float:
    """Once every package has passed its trial."""
    references, measured = _references(folder / "signals", 2 * _RECORDINGS), 3 * _TEAMS
    files = {"detector.toml": manifest(command=["python", "-S", "detect.py"], channels=CHANNELS)}
    with Portal(folder / "site", signals_dir=folder / "signals") as site:
        site.challenge(*references, accepts=["code"])
        for team in range(teams):
            own = {"detect.py": f"{PRELUDE}write()", "weights": os.urandom(50 * 10**6)}
            site.team(f"Team {team}").submit(zipped(files | own))
        run_steps(site, 2 * teams)
        began = time.perf_counter()
        run_steps(site, measured)
        return (time.perf_counter() - began) / measured
