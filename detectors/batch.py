"""Run a model on many files, on all cores. A bad file costs only its own result."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import connection
from pathlib import Path
from typing import Any

from detectors.folder import load_model
from detectors.interface import Progress, silent
from detectors.model import Model
from scoring.core.problems import Problem, Refused
from scoring.events.model.detections import Detections
from signals.files import SignalFile, refusal
from signals.finding import find_recordings

# Less EEG than this is done before a second process has started.
_SECONDS_A_PROCESS = 1200
_STAGE = "Detecting"

# In a worker process: its model, and the count of seconds that all workers add to.
_worker: dict[str, Any] = {}


def detect_all(
    folder: Path,
    signals: Path,
    *,
    raw: bool = False,
    jobs: int | None = None,
    unit: str | None = None,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda notice: None,
) -> tuple[dict[str, Detections], list[Problem]]:
    """The detections of the model in `folder` by recording name, and what is wrong with the other files."""
    model, found = load_model(folder), find_recordings(signals, unit=unit)
    for notice in found.notices:
        notify(notice)
    if not found.names:
        raise refusal(signals, "There is no EDF or BDF file in this folder, nor another that is read.")
    files: dict[str, SignalFile] = {}
    problems: list[Problem] = []
    for name in found.names:
        try:
            eeg = model.eeg(found.open(name))
        except Refused as error:
            problems += error.problems
            continue
        files[name] = eeg.file
        for notice in eeg.notices:
            notify(notice)
    total = sum(int(file.duration) for file in files.values())
    processes = min(jobs or min(_cores(), total // _SECONDS_A_PROCESS), len(files))
    if processes > 1:
        outcomes = _in_processes(folder, files, raw, processes, total, progress)
    else:
        outcomes = _in_turn(model, files, raw, total, progress)
    problems += [outcome for outcome in outcomes.values() if isinstance(outcome, Problem)]
    return {name: each for name in files if isinstance(each := outcomes[name], Detections)}, problems


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(model: Model, file: SignalFile, raw: bool, progress: Progress) -> Detections | Problem:
    try:
        return model.detect(model.eeg(file), raw=raw, progress=progress)
    except Refused as error:
        return error.problems[0]


def _in_turn(
    model: Model, files: Mapping[str, SignalFile], raw: bool, total: int, progress: Progress
) -> dict[str, Detections | Problem]:
    outcomes, before = {}, 0

    def advance(stage: str, done: int, of: int) -> None:
        progress(_STAGE, min(before + done, total), total)

    for name, file in files.items():
        outcomes[name] = _attempt(model, file, raw, advance)
        before += int(file.duration)
    return outcomes


def _in_processes(
    folder: Path, files: Mapping[str, SignalFile], raw: bool, processes: int, total: int, progress: Progress
) -> dict[str, Detections | Problem]:
    with _pool(folder, processes) as (pool, seconds):
        longest_first = sorted(files, key=lambda name: -files[name].duration)
        futures = {name: pool.submit(_work, files[name], raw) for name in longest_first}
        while wait(futures.values(), timeout=0.2).not_done:
            progress(_STAGE, min(seconds.get_obj().value, total), total)
    return {
        name: Problem("The process that worked on it was killed. Try --jobs 1.", str(files[name].path))
        if isinstance(future.exception(), BrokenProcessPool)
        else future.result()
        for name, future in futures.items()
    }


@contextmanager
def _pool(folder: Path, processes: int) -> Iterator[tuple[ProcessPoolExecutor, Any]]:
    # Forking is unsafe once PyTorch or the progress bar has started a thread.
    context = multiprocessing.get_context("spawn")
    seconds = context.Value("q", 0)
    # Workers end when this pipe closes, so none outlives a command that is interrupted or killed.
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, _start_worker, (folder, seconds, watched))
    try:
        yield pool, seconds
        pool.shutdown()
    finally:
        held.close()
        watched.close()
        pool.shutdown(cancel_futures=True)


def _start_worker(folder: Path, seconds: Any, watched: connection.Connection) -> None:
    def end_with_the_command() -> None:
        connection.wait([watched])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_command, daemon=True).start()
    # PyTorch reads this as it loads. Each core has a process already.
    os.environ["OMP_NUM_THREADS"] = "1"
    _worker.update(model=load_model(folder), seconds=seconds)


def _work(file: SignalFile, raw: bool) -> Detections | Problem:
    counted = 0

    def advance(stage: str, done: int, of: int) -> None:
        nonlocal counted
        with _worker["seconds"].get_lock():
            _worker["seconds"].value += done - counted
        counted = done

    return _attempt(_worker["model"], file, raw, advance)
