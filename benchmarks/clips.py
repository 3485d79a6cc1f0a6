"""A million clips against NumPy and pandas with scikit-learn, and how often the intervals of an AUC hold."""

import tempfile
import tracemalloc
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.measuring import judge, medians, ms
from scoring import score
from scoring.clips.simulation import cohort, forecast, forecast_file, key_file
from scoring.core.problems import Refused
from scoring.core.rules import Rules
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.statistics.intervals import score_interval
from scoring.task import task_of

CLIPS, COHORTS, CLIPS_A_PATIENT, SKILL = 1_000_000, 400, 100, 1.5
RULES = Rules(task="clips")


def with_numpy(key: Path, answers: Path) -> float:
    truth = np.loadtxt(key, "U24,i8,U8", delimiter=",", skiprows=1)
    given = np.loadtxt(answers, "U24,f8", delimiter=",", skiprows=1)
    truth, given = truth[truth["f0"].argsort()], given[given["f0"].argsort()]
    scored = truth["f2"] != "Ignored"
    return float(roc_auc_score(truth["f1"][scored], given["f1"][scored]))


def with_pandas(key: Path, answers: Path) -> float:
    both = pd.read_csv(key).merge(pd.read_csv(answers), left_on="image", right_on="File")
    scored = both[both["usage"] != "Ignored"]
    return float(roc_auc_score(scored["class"], scored["Class"]))


def ours(key: Path, answers: Path) -> float:
    return float(score(key, answers, rules=RULES)["score"])


def written(folder: Path, clips: int) -> tuple[Path, Path]:
    """The answers come in an order of their own."""
    everyone, key, answers = cohort(100, clips), folder / f"key {clips}.csv", folder / f"ours {clips}.csv"
    header, *rows = forecast_file(everyone, SKILL).splitlines(keepends=True)
    key.write_text(key_file(everyone))
    answers.write_text(header + "".join(np.random.default_rng(0).permutation(rows)))
    return key, answers


def peak_megabytes(key: Path, answers: Path) -> float:
    tracemalloc.start()
    ours(key, answers)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def speed(folder: Path) -> None:
    files, ways = written(folder, CLIPS), (ours, with_numpy, with_pandas)
    assert np.ptp([way(*files) for way in ways]) < 1e-9
    own, *peers = medians(*(partial(way, *files) for way in ways), repeats=3)
    for name, theirs in zip(("numpy.loadtxt", "pandas"), peers, strict=True):
        judge(f"a million clips, over {name}", f"{ms(own)} against {ms(theirs)}", own / theirs, at_most=1)
    few, many = peak_megabytes(*written(folder, CLIPS // 4)), peak_megabytes(*files)
    judge("memory for four times the clips", f"{many:.0f} MB against {few:.0f} MB", many / few, at_most=4.4)


def refusing() -> None:
    """Long names are the costly ones to compare."""
    task, how = task_of(RULES), (Limits(), ReadingOptions())
    names = [f"test/{'interictal_' * 6}{at * 7919 % 10_007:05}.parquet" for at in range(10_000)]

    def table(names: list[str]) -> bytes:
        return ("clip,value\n" + "".join(f"{name},{at % 2}\n" for at, name in enumerate(names))).encode()

    listings = {"public": task.read_reference(File("key.csv", table(names)), *how).listing}

    def send(data: bytes) -> None:
        with suppress(Refused):
            task.check(task.read_hypothesis(File("ours.csv", data), *how), listings, RULES)

    files = table(names), table([name.removesuffix(".parquet") for name in names])
    accepted, refused = medians(*(partial(send, data) for data in files), repeats=15)
    judge("refusing over accepting", f"{ms(refused)} against {ms(accepted)}", refused / accepted, at_most=2)


def coverage(patients: int) -> float:
    """Percent of the intervals that hold the AUC of all patients, who differ in base rate and in skill."""
    task, everyone, held = task_of(RULES), cohort(10_000, 10_000 * CLIPS_A_PATIENT), []
    truth = roc_auc_score(everyone.is_preictal, forecast(everyone, SKILL))
    for seed in range(COHORTS):
        some, how = cohort(patients, patients * CLIPS_A_PATIENT, seed), (Limits(), ReadingOptions())
        key = task.read_reference(File("key.csv", key_file(some, with_patients=True).encode()), *how)
        answers = task.read_hypothesis(File("ours.csv", forecast_file(some, SKILL, seed).encode()), *how)
        if interval := score_interval(task.evaluate(key, answers, RULES).tally, RULES):
            held.append(interval[0] <= truth <= interval[1])
    return 100 * float(np.mean(held))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))
    refusing()
    print(f"With 3 patients, whose intervals are by clip, {coverage(3):.1f}% hold.")
    for patients in (5, 10, 60):
        judge(f"{patients} patients, % held", f"{COHORTS} cohorts", coverage(patients), at_least=92)
