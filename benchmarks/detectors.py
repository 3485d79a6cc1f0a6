"""The SVM: features against mne-features, speed and memory on long recordings, accuracy on real clips."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measuring import judge, ms
from detectors.interface import Recording
from detectors.picking import roc_area
from detectors.plan import make_plan
from detectors.recordings import gather
from detectors.rows import predict, tiling
from detectors.svm import epochs
from detectors.svm.features import BANDS, EDGES, EMBEDDING, LENGTH, RATE, features
from detectors.training import fold_models
from scoring import make_reference, read_reference
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Reference
from scoring.events.model.detections import Detections
from scoring.events.writing.neureka import reference_text
from signals.edf import open_edf, with_record_count
from signals.montage import electrodes_of
from signals.reading import FileEeg
from signals.simulation import simulated_reference, write_simulated

CLIPS = Path(__file__).parents[2] / "shared" / "data" / "eeg"
ROC_AREAS = {"siena": 0.94, "chbmit": 0.91, "helsinki": 0.72}
HOUR = 3600
_AVERAGE = 15


def line_length(recordings: Sequence[Recording]) -> dict[str, Detections]:
    """Raw rows from line length alone: the SVM's epochs, a 15 s average, the largest channel."""
    rows = {}
    for recording in recordings:
        assert isinstance(recording.eeg, FileEeg)
        eeg = FileEeg(recording.eeg.file, recording.eeg.channels, RATE)
        starts = epochs.starts(eeg, np.arange(epochs.count(eeg)))
        lengths = np.array(
            [np.abs(np.diff(eeg.read(at, at + LENGTH))).mean(axis=1) for at in starts.tolist()]
        )
        # As a share of a millivolt a sample, since a row's confidence is at most 1.
        rows[recording.name] = tiling(
            lengths / 1000, eeg.duration, epochs.HOP, _AVERAGE, len(electrodes_of(eeg.channels))
        )
    return rows


def _accuracy() -> None:
    plan = make_plan("svm")
    for name, bar in ROC_AREAS.items():
        if not (CLIPS / name).is_dir():
            print(f"skipped  the ROC area on {name}: its clips are not in ../shared/data/eeg")
            continue
        recordings, _ = gather(plan, read_reference(CLIPS / name / "reference.txt"), CLIPS / name)
        picked, alike = {}, {}
        for model, unseen in fold_models(plan, recordings, folds=5):
            for recording in unseen:
                found, duration = predict(model.predictor, recording.eeg, epochs.HOP), recording.eeg.duration
                picked[recording.name] = model.decide(found, duration, raw=True)
                alike[recording.name] = tiling(found, duration, epochs.HOP, _AVERAGE, model.electrodes)
        area, fixed, alone = (roc_area(recordings, rows) for rows in (picked, alike, line_length(recordings)))
        figures = f"{area:.3f}; with a {_AVERAGE} s average {fixed:.3f}, and line length alone {alone:.3f}"
        judge(f"ROC area on {name}, five folds", figures, area, at_least=bar)


def _cpu_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(5))


def _features(hour: Path) -> None:
    from mne_features import univariate as peer

    x = (
        FileEeg(open_edf(hour), ["C3-P3", "C4-P4"], RATE)
        .read(0, HOUR * RATE)
        .reshape(-1, LENGTH)
        .astype(float)
    )
    bands = np.array(BANDS, dtype=float)

    def theirs() -> None:
        # Its default spectrum, Welch's, is several times slower.
        peer.compute_pow_freq_bands(RATE, x, bands, normalize=False, psd_method="fft")
        peer.compute_pow_freq_bands(RATE, x, bands, normalize=True, psd_method="fft")
        peer.compute_spect_edge_freq(
            RATE, x, ref_freq=12, edge=[share / 100 for share in EDGES], psd_method="fft"
        )
        peer.compute_spect_entropy(RATE, x, psd_method="fft")
        peer.compute_svd_entropy(x, tau=1, emb=EMBEDDING)
        peer.compute_svd_fisher_info(x, tau=1, emb=EMBEDDING)
        simple = (
            "wavelet_coef_energy",
            "line_length",
            "rms",
            "variance",
            "hjorth_mobility",
            "hjorth_complexity",
        )
        for name in (*simple, "zero_crossings", "skewness", "kurtosis"):
            getattr(peer, f"compute_{name}")(x)

    ours, peers = _cpu_seconds(lambda: features(x)), _cpu_seconds(theirs)
    figures = f"our 55 in {ms(ours)}, its 37 of them in {ms(peers)}, for {len(x)} epochs"
    judge("features, times as fast as mne-features", figures, peers / ours, at_least=5)


@dataclass(frozen=True)
class Usage:
    cpu: float
    wall: float
    megabytes: float


# A child's peak memory starts from its parent's, so the command is started by a small process in between.
_MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


def szboard_usage(*arguments: object) -> Usage:
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "szboard", *map(str, arguments)]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu, peak = map(float, done.stdout.split())
    return Usage(cpu, time.perf_counter() - began, peak / 1e6)


def _train(folder: Path, reference: Reference, signals: Path, model: Path) -> Usage:
    (folder / "reference.txt").write_text(reference_text(reference), encoding="utf-8")
    return szboard_usage("train", "svm", folder / "reference.txt", "--signals", signals, "-o", model)


def _links(folder: Path, sources: Sequence[Path], count: int) -> Iterator[tuple[str, int]]:
    """Many recordings that take no room, each with the position of its source."""
    folder.mkdir()
    for number in range(count):
        name, source = f"sim{number % 100:02}_r{number}", number % len(sources)
        os.link(sources[source], folder / f"{name}.edf")
        yield name, source


def _long_work(folder: Path, reference: Reference, hours: Sequence[Path]) -> None:
    source_of = dict(_links(folder / "corpus", hours, 1000))
    events = reference.seizures
    seizures = [
        (name, start / SECOND, stop / SECOND)
        for name, source in source_of.items()
        for start, stop in np.column_stack([events.start, events.stop])[events.recording == source].tolist()
    ]
    model, found = folder / "model", folder / "found.txt"
    used = _train(folder, make_reference(dict.fromkeys(source_of, HOUR), seizures), folder / "corpus", model)
    judge("training on 1,000 hours, MB", f"{used.cpu:.0f} s of CPU", used.megabytes, at_most=2000)

    # Simulated EEG is so easy that it leaves few support vectors. Training can leave no more than this.
    with np.load(model / "weights.npz") as stored:
        weights = dict(stored)
    most = 2 * make_plan("svm").settings.examples
    weights["vectors"] = np.resize(weights["vectors"], (most, weights["vectors"].shape[1]))
    weights["coefficients"] = np.resize(weights["coefficients"], most)
    np.savez(model / "weights.npz", **weights)

    hour = min(
        (szboard_usage("detect", model, hours[0], "-o", found) for _ in range(3)), key=lambda used: used.cpu
    )
    figures = f"{hour.cpu:.2f} s of CPU with start-up and {most:,} support vectors, {hour.megabytes:.0f} MB"
    judge("detect on an hour of 19 electrodes, times real time", figures, HOUR / hour.cpu, at_least=1000)

    header = open_edf(hours[0]).header
    with (folder / "day.edf").open("wb") as file:
        file.write(with_record_count(header, 24 * HOUR))
        file.writelines([hours[0].read_bytes()[len(header) :]] * 24)
    day = szboard_usage("detect", model, folder / "day.edf", "-o", found)
    judge("detect on 24 hours, times one hour", f"{day.cpu:.1f} s of CPU", day.cpu / hour.cpu, at_most=26)
    judge("detect on 24 hours, MB", "peak resident memory", day.megabytes, at_most=500)

    cores = os.cpu_count() or 1
    count = len(list(_links(folder / "several", hours, 8 * cores)))
    one, every = (
        szboard_usage("detect", model, folder / "several", "-o", found, *jobs) for jobs in (["--jobs", 1], [])
    )
    figures = f"{count} hours in {every.wall:.1f} s on {cores} cores, and {one.wall:.1f} s on one"
    judge("detect on a folder, times one core", figures, one.wall / every.wall, at_least=0.75 * cores)


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="szboard-bench-") as scratch:
        reference = simulated_reference(patients=4, seconds=HOUR)
        hours = write_simulated(Path(scratch, "hours"), reference)
        _features(hours[0])
        _long_work(Path(scratch), reference, hours)
    _accuracy()
