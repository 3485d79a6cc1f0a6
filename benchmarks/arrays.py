"""Scoring from arrays against timescoring, in time and in memory."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

import scoring
from benchmarks.measuring import judge, medians, ms, seconds

Arrays = dict[str, NDArray[Any]]
HOUR, THRESHOLD = 3600, 0.5


def simulated(recordings: int, rate: int) -> tuple[Arrays, Arrays]:
    """Labels and probabilities, an hour each. Every other recording has a seizure, and most a false alarm."""
    random = np.random.default_rng(0)
    labels, probabilities = {}, {}
    for number in range(recordings):
        name = f"pt{number // 4:03}_s{number:04}"
        labels[name] = np.zeros(HOUR * rate, dtype=np.bool_)
        probabilities[name] = 0.4 * random.random(HOUR * rate)
        onset, alarm = random.integers(100 * rate, (HOUR - 100) * rate, 2)
        if number % 2:
            labels[name][onset : onset + 50 * rate] = True
            probabilities[name][onset + 5 * rate : onset + 60 * rate] += 0.5 * (number % 5 > 0)
        probabilities[name][alarm : alarm + 10 * rate] += 0.5 * (number % 3 > 0)
    return labels, {name: values.clip(0, 1) for name, values in probabilities.items()}


def peer(labels: Arrays, answers: Arrays, rate: int) -> None:
    """timescoring's two metrics. It takes masks, so probabilities are first compared with the threshold."""
    for name, truth in labels.items():
        flags = answers[name] >= THRESHOLD if answers[name].dtype.kind == "f" else answers[name]
        pair = Annotation(truth, rate), Annotation(flags, rate)
        SampleScoring(*pair)
        EventScoring(*pair)


def one_pass(labels: Arrays, answers: Arrays) -> None:
    for values in (*labels.values(), *answers.values()):
        values.max()


def as_kind(arrays: Arrays, kind: str) -> Arrays:
    masks = kind in ("bool", "int64")
    return {name: (values >= THRESHOLD if masks else values).astype(kind) for name, values in arrays.items()}


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_peer(recordings: int, rate: int, bar: float) -> None:
    truth, probabilities = simulated(recordings, rate)
    for label_kind, kind in (("int64", "float64"), ("int64", "int64"), ("bool", "float32"), ("bool", "bool")):
        labels, answers = as_kind(truth, label_kind), as_kind(probabilities, kind)
        ours = partial(scoring.score, labels, answers, step=1 / rate, threshold=THRESHOLD)
        their_time, our_time, least = medians(
            partial(peer, labels, answers, rate), ours, partial(one_pass, labels, answers)
        )
        megabytes = [size / 1e6 for size in (peak_bytes(ours), next(iter(answers.values())).nbytes)]
        judge(
            f"{recordings:,} hours at {rate} Hz, {label_kind} and {kind}, times faster than timescoring",
            f"{ms(our_time)} against {ms(their_time)}, and one pass is {ms(least)}; "
            f"{megabytes[0]:.2f} MB of memory, and a recording is {megabytes[1]:.2f} MB",
            their_time / our_time,
            at_least=bar,
        )


def from_files(recordings: int, rate: int) -> None:
    labels, probabilities = simulated(recordings, rate)
    with tempfile.TemporaryDirectory() as scratch:
        folders = Path(scratch, "labels"), Path(scratch, "probabilities")
        for folder, arrays in zip(folders, (labels, as_kind(probabilities, "float32")), strict=True):
            folder.mkdir()
            for name, values in arrays.items():
                np.save(folder / name, values)
        ours, loading = medians(
            lambda: scoring.score(*folders, step=1 / rate),
            lambda: [np.load(path) for folder in folders for path in folder.iterdir()],
        )
    judge(
        "The same from .npy files, over numpy.load",
        f"{ms(ours)} against {ms(loading)}",
        ours / loading,
        at_most=3,
    )


def analysis(recordings: int, rate: int) -> None:
    labels, probabilities = simulated(recordings, rate)
    sides = labels, as_kind(probabilities, "float32")
    works: dict[str, Callable[[], object]] = {
        "table": lambda: scoring.table(*sides, step=1 / rate),
        "curve": lambda: scoring.curve(*sides, step=1 / rate),
        "postprocess, smoothing": lambda: scoring.postprocess(sides[1], step=1 / rate, smooth=5),
        "tune": lambda: scoring.tune(*sides, step=1 / rate),
    }
    for name, work in works.items():
        print(
            f"        {name}, at {rate} Hz: {ms(seconds(work))}, {peak_bytes(work) / 1e6:,.0f} MB", flush=True
        )


def main() -> None:
    # Once a block this large has been freed, glibc keeps memory for reuse, as it does in a long-running
    # process. Until then timescoring is three to five times slower, which would flatter the ratios.
    np.ones(30_000_000, dtype=np.uint8)
    against_peer(48, 256, 10)
    from_files(48, 256)
    against_peer(1000, 1, 3)
    analysis(48, 256)
    analysis(1000, 1)
