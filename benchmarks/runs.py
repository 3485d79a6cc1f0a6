"""What running a detector costs beyond the detector itself."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import judge, medians, ms
from runner.detector import unpacked
from runner.package import read_package
from runner.sandboxes.bubblewrap import Bubblewrap
from signals.edf import open_edf
from signals.files import SignalFile
from signals.montage import SZCORE, SZCORE_ELECTRODES
from signals.reading import FileEeg
from signals.simulation import SimulatedEeg
from signals.writing import write_edf
from tests.support.people import AT, SLUG
from tests.support.sandboxes import package, write_eeg
from tests.support.services import Postgres, wait_until
from tests.support.stack import Stack

HOUR = 3600
# Not the detector's 256 Hz, so that there is something to resample.
RECORDED_RATE = 250
IDLE = {"file": "write()", "stream": "for _ in seconds(): print(0)"}
_RECORDINGS = 40
# Two that compute need two idle cores. Two that wait show the queue alone.
_A_SECOND = {"computes": "while time.process_time() < 1: pass", "waits": "time.sleep(1)"}
_PEAK_OF_A_RUN = """
import re, sys
from szboard.cli import build
build()(sys.argv[1:], standalone_mode=False)
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        hour, longer = (_recording(Path(name), hours) for hours in (1, 6))
        _overhead(hour)
        _streaming(hour)
        for mode in IDLE:
            small, large = (_peak_memory(file, mode) for file in (hour, longer))
            figures = f"{large:,.0f} MB against {small:,.0f} MB"
            judge(f"{mode} mode, memory for 6 h against 1 h", figures, large / small, at_most=1.1)
        _two_workers(Path(name))


def _recording(folder: Path, hours: int) -> SignalFile:
    eeg = SimulatedEeg("sim01", hours * HOUR, electrodes=SZCORE_ELECTRODES, rate=RECORDED_RATE)
    write_edf(folder / f"{hours}h.edf", eeg, peak=1000)
    return open_edf(folder / f"{hours}h.edf")


def _idle(mode: str) -> bytes:
    return bytes(package(IDLE[mode], mode=mode, channels=SZCORE))


def _run(file: SignalFile, mode: str) -> None:
    with unpacked(read_package(_idle(mode)), Bubblewrap()) as detector:
        if (outcome := detector.run("sim01", file)).cause:
            raise RuntimeError(outcome.detail)


def _cpu(work: Callable[[], object]) -> float:
    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    before = used()
    work()
    return used() - before


def _overhead(file: SignalFile) -> None:
    def read() -> None:
        for _ in FileEeg(file, SZCORE, 256).blocks():
            pass

    run = partial(_run, file, "file")
    ours, reading = medians(run, read)
    figures = f"{ms(ours)} against {ms(reading)}; in CPU time {ms(_cpu(run))} against {ms(_cpu(read))}"
    judge(
        "an idle detector on an hour, against reading and resampling it", figures, ours / reading, at_most=3
    )


def _streaming(file: SignalFile) -> None:
    run = partial(_run, file, "stream")
    [taken] = medians(run, repeats=3)
    figures = f"{ms(taken)} for an hour; in CPU time {ms(_cpu(run))}"
    judge("streaming, times faster than real time", figures, HOUR / taken, at_least=2000)


def _peak_memory(file: SignalFile, mode: str) -> float:
    archive = file.path.with_name("idle.zip")
    archive.write_bytes(_idle(mode))
    arguments: list[str | Path] = ["run", archive, "--signals", file.path, "-o", archive.with_suffix(".txt")]
    ended = subprocess.run(
        [sys.executable, "-c", _PEAK_OF_A_RUN, *arguments], capture_output=True, check=True
    )
    return int(ended.stdout.split()[-1]) * 1024 / 1e6


def _two_workers(folder: Path) -> None:
    """From the upload to the score, on Postgres, Redis and Celery."""
    names = [f"{split}{number}_r1" for split in ("pub", "bld") for number in range(_RECORDINGS // 2)]
    for name in names:
        write_eeg(folder / "signals" / SLUG / f"{name}.edf", 60)
    public, blind = ("".join(f"{n} 0 60 bckg\n" for n in names if n.startswith(s)) for s in ("pub", "bld"))
    with (
        Postgres() as postgres,
        Stack(folder, postgres, SZBOARD_SIGNALS_DIR=str(folder / "signals")) as stack,
    ):
        stack.start_server()
        organizer, member = stack.challenge(public, blind, accepts=["code"]), stack.team("Alpha")
        taken = {}
        for workers in (1, 2):
            heartbeat = folder / f"worker {workers}"
            worker = stack.start("worker", "--concurrency", 1, "--heartbeat-file", heartbeat)
            # As the manual asks of two workers on one machine.
            os.sched_setaffinity(worker.popen.pid, [sorted(os.sched_getaffinity(0))[workers - 1]])
            wait_until(heartbeat.exists, "the worker")
            wait_until(lambda: organizer.get(f"{AT}/eeg").json()["items"], "its survey")
            for kind, code in _A_SECOND.items():
                began = time.perf_counter()
                number = member.submit(package(f"{code}\nwrite()"), threshold=workers / 10)
                while (status := member.submission(number)["status"]) != "scored":
                    assert status != "failed"
                    time.sleep(0.5)
                taken[kind, workers] = time.perf_counter() - began
    for kind in _A_SECOND:
        one, two = taken[kind, 1], taken[kind, 2]
        figures = f"{two:.1f} s against {one:.1f} s for {_RECORDINGS} recordings"
        judge(
            f"two workers against one, with a detector that {kind} for a second",
            figures,
            one / two,
            at_least=1.7,
        )
