"""How long reading takes and how much memory it needs.

The bar: a million clean rows take under 500 MB and at most twice the time of `numpy.loadtxt`, and both
grow in proportion to the rows.
"""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measuring import medians
from scoring import read_hypothesis

SIZES = (100_000, 1_000_000)
REPEATS = 7
ROWS_A_RECORDING = 400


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


def main() -> None:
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
