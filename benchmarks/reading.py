"""How long reading takes and how much memory it needs.

The bars: a million clean rows take under 500 MB and at most twice the time of `numpy.loadtxt`, and rows in
any other style at most 4 times as long as clean ones. Scoring SeizeIT2's BIDS tree takes at most 3 times as
long as unpacking and reading it. Every reader's time grows in proportion to the rows.
"""

import io
import multiprocessing
import resource
import statistics
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.data import REAL, process
from benchmarks.measuring import judge, medians, ms
from scoring import read_hypothesis, score
from scoring.files.source import File

SIZES = (100_000, 1_000_000)
REPEATS = 7
ROWS_A_RECORDING = 400
UNPACK_TO_DISK = """
import pathlib, sys, tarfile, tempfile
with tempfile.TemporaryDirectory() as folder, tarfile.open(sys.argv[1]) as archive:
    archive.extractall(folder, filter="data")
    [path.read_bytes() for path in pathlib.Path(folder).rglob("*") if path.is_file()]
"""


@dataclass(frozen=True)
class Shape:
    name: str
    delimiter: str = " "
    line_end: str = "\n"
    has_header: bool = False
    is_shuffled: bool = False


SHAPES = (
    Shape("Neureka"),
    Shape("Neureka, CRLF", line_end="\r\n"),
    Shape("Neureka, shuffled", is_shuffled=True),
    Shape("CSV table", ",", has_header=True),
    Shape("CSV table, CRLF", ",", "\r\n", has_header=True),
)


def write(path: Path, shape: Shape, rows: int) -> None:
    order = np.random.default_rng(0).permutation(rows) if shape.is_shuffled else np.arange(rows)
    with path.open("w", newline=shape.line_end) as file:
        if shape.has_header:
            print("recording", "start", "stop", "confidence", "channels", sep=shape.delimiter, file=file)
        for row in map(int, order):
            recording, at = divmod(row, ROWS_A_RECORDING)
            name = f"sub-{recording // 20:03}_ses-01_task-szMonitoring_run-{recording % 20:02}"
            cells = (name, f"{10 * at + 0.25:.4f}", f"{10 * at + 5.5:.4f}", f"0.{row % 97:02}", "4")
            file.write(shape.delimiter.join(cells) + "\n")


def peak_megabytes(path: Path) -> float:
    """The whole process's peak, so this has to run in a new one."""
    read_hypothesis(path)
    status = Path("/proc/self/status")
    # On Linux, getrusage would report the parent's peak if that was higher.
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path, shape: Shape) -> tuple[float, float, float]:
    """Our median time, NumPy's on the same file, and our peak memory."""

    def with_numpy() -> object:
        delimiter = shape.delimiter.strip() or None
        return np.loadtxt(path, dtype="U48,f8,f8,f8,i8", delimiter=delimiter, skiprows=int(shape.has_header))

    ours, numpys = medians(lambda: read_hypothesis(path), with_numpy, repeats=REPEATS)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return ours, numpys, fresh.submit(peak_megabytes, path).result()


def processor_seconds(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The median of each, child processes included. They take turns, after a round to warm up."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def taken(work: Callable[[], object]) -> float:
        before = used()
        work()
        return used() - before

    rounds = [[taken(work) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def clock(seconds: float) -> str:
    return f"{int(seconds) // 3600:02}:{int(seconds) // 60 % 60:02}:{seconds % 60:05.2f}"


# What follows the recording in a row, given its start and its number.
STYLES: dict[str, Callable[[float, int], str]] = {
    "clean": lambda at, row: f"{at:.4f} {at + 5:.4f} 0.{row % 97:02} 4",
    "clock times": lambda at, row: f"{clock(at)} {clock(at + 5)} 0.{row % 97:02} 4",
    "units and percentages": lambda at, row: f"{at:.2f}s {at + 5:.2f}s {row % 97}% 4",
    "missing cells": lambda at, row: f"{at:.4f} {at + 5:.4f} {'0.5' if row % 3 else 'n/a'} 4",
    "several widths": lambda at, row: f"{at:.4f} {at + 5:.4f}{' 0.5 4' * (row % 2)}",
    "rows without an event": lambda at, row: (
        f"{at:.4f} {at + 5:.4f} 0.5 4" if row % 50 else "n/a n/a n/a n/a"
    ),
    "a recording start": lambda at, row: f"{clock(at + 3600)} {clock(at + 3605)} 01:00:00",
}
HEADERS = {
    "rows without an event": "recording start stop confidence channels\n",
    "a recording start": "recording start stop recording_start\n",
}


def styles(folder: Path) -> None:
    for style, cells in STYLES.items():
        places = (divmod(row, ROWS_A_RECORDING) for row in range(SIZES[-1]))
        lines = (f"pt{name:04}_s001_t000 {cells(10 * at + 0.25, at)}\n" for name, at in places)
        (folder / style).write_text(HEADERS.get(style, "") + "".join(lines))
    clean, *others = processor_seconds(*(partial(read_hypothesis, folder / style) for style in STYLES))
    for style, taken in zip(list(STYLES)[1:], others, strict=True):
        judge(
            f"{style}, against clean rows", f"{ms(taken)} and {ms(clean)} a million", taken / clean, at_most=4
        )


def bids_tree(folder: Path) -> None:
    tree, hypothesis = REAL / "reference-bids.tar.gz", REAL / "hypothesis.txt"
    if not tree.exists():
        print("SeizeIT2 is not here, so its BIDS tree is not measured.")
        return

    def unpack() -> list[bytes]:
        with tarfile.open(tree) as archive:
            return [stream.read() for stream in map(archive.extractfile, archive) if stream]

    command = Path(sys.executable).with_name("szboard")
    works: dict[str, tuple[Callable[[], object], ...]] = {
        "scoring.score, against unpacking in memory": (partial(score, tree, hypothesis), unpack),
        "szboard score, against a process that unpacks to disk and reads": (
            process(folder, command, "score", tree, hypothesis),
            process(folder, sys.executable, "-c", UNPACK_TO_DISK, tree),
        ),
    }
    for what, pair in works.items():
        ours, bare = processor_seconds(*pair, repeats=REPEATS)
        judge(f"SeizeIT2's BIDS tree: {what}", f"{ms(ours)} and {ms(bare)}", ours / bare, at_most=3)


def growth() -> None:
    def npy(rows: int) -> bytes:
        np.save(buffer := io.BytesIO(), np.linspace(0, 1, rows))
        return buffer.getvalue()

    def text(top: str, row: Callable[[int], str]) -> Callable[[int], bytes]:
        return lambda rows: (top + "".join(map(row, range(rows)))).encode()

    chbmit = "File Name: {}\nNumber of Seizures in File: 1\nSeizure Start Time: 1\nSeizure End Time: 2\n"
    siena = "File name: {}\nRegistration start time: 1.00.00\nStart time: 1.01.00\nEnd time: 1.02.00\n"
    files = {
        "series.csv": (100_000, text("time,probability\n", lambda at: f"{at},0.{at % 97}\n")),
        "series.npy": (400_000, npy),
        "chbmit.txt": (3000, text("", chbmit.format)),
        "siena.txt": (3000, text("", siena.format)),
        "seizeit1.tsv": (10_000, text("", lambda at: f"{2 * at}\t{2 * at + 1}\tFIA\n")),
        "markers.csv": (
            20_000,
            text("onset,duration,label\n", lambda at: f"{at},0,sz {('start', 'end')[at % 2]}\n"),
        ),
    }
    for name, (rows, make) in files.items():
        few, many = processor_seconds(
            *(partial(read_hypothesis, File(name, make(n)), step=1) for n in (rows, 10 * rows))
        )
        judge(f"{name}, ten times the rows", f"{ms(few)} for {rows:,} and {ms(many)}", many / few, at_most=15)


def main() -> None:
    clean_rows()
    with tempfile.TemporaryDirectory() as folder:
        styles(Path(folder))
        bids_tree(Path(folder))
    growth()


def clean_rows() -> None:
    print(f"{'file':<20}{'rows':>10}{'seconds':>9}{'loadtxt':>9}{'ratio':>7}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hypothesis.txt"
        for shape in SHAPES:
            for rows in SIZES:
                write(path, shape, rows)
                ours, numpys, peak = measure(path, shape)
                print(
                    f"{shape.name:<20}{rows:>10,}{ours:>9.3f}{numpys:>9.3f}{ours / numpys:>7.2f}{peak:>9.0f}"
                )
