"""The table of docs/baselines.md: every detector on the real clips, in five folds by patient.

    python -m benchmarks.baselines [--detectors NAME ...] [--sets NAME ...] [--keep FOLDER]

`--keep` saves each detector's detections and figures on each set, and trains only what is not there yet.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from benchmarks.detectors import CLIPS, line_length, szboard_usage
from benchmarks.measuring import judge
from detectors.folder import save_model
from detectors.interface import Recording
from detectors.model import Model
from detectors.picking import default_steps, roc_area
from detectors.plan import Plan, make_plan
from detectors.recordings import gather
from detectors.registry import MODULES, NEURAL
from detectors.rows import as_hypothesis, predict
from detectors.training import fold_models
from scoring import Refused, read_reference
from scoring.core.ticks import SECOND
from scoring.events.model.detections import Detections
from scoring.events.writing.neureka import hypothesis_text
from signals.montage import SZCORE_ELECTRODES, TCP
from signals.samples import ArrayEeg
from signals.simulation import simulated_reference, write_simulated

SETS = ("siena", "chbmit", "helsinki")
FOLDS = 5
# The only set whose clips hold onsets.
ONSETS = "chbmit"
PAPER_RESNET = "paper-resnet"


@dataclass(frozen=True)
class Figures:
    """Times are seconds, and those of work are CPU seconds."""

    roc_area: float
    training: float
    real_time_factor: float
    look_ahead: float
    # For each seizure that was found, from its onset to the start of its detection, or 0 if that is earlier.
    onset_delays: list[float]
    seizures: int


def _recordings(plan: Plan, clips: str) -> list[Recording]:
    recordings, problems = gather(plan, read_reference(CLIPS / clips / "reference.txt"), CLIPS / clips)
    if problems:
        raise Refused(problems)
    return recordings


def _cross_validate(name: str, clips: str, folder: Path) -> Figures:
    plan = make_plan(name)
    recordings = _recordings(plan, clips)
    raw, events, training, detecting, look_ahead = {}, {}, [], 0.0, []
    began = time.process_time()
    for model, unseen in fold_models(plan, recordings, folds=FOLDS):
        training.append(time.process_time() - began)
        began = time.process_time()
        for recording in unseen:
            probabilities = predict(model.predictor, recording.eeg, plan.detector.epoch)
            raw[recording.name] = model.decide(probabilities, recording.eeg.duration, raw=True)
            events[recording.name] = model.decide(probabilities, recording.eeg.duration)
        detecting += time.process_time() - began
        look_ahead.append(_look_ahead(model))
        began = time.process_time()
    for suffix, found in (("raw.txt", raw), ("txt", events)):
        (folder / f"{name}.{suffix}").write_text(hypothesis_text(as_hypothesis(found)), encoding="utf-8")
    return Figures(
        roc_area(recordings, raw),
        statistics.mean(training),
        detecting / sum(recording.eeg.duration for recording in recordings),
        statistics.median(look_ahead),
        list(_onset_delays(recordings, events)),
        sum(len(recording.seizures) for recording in recordings),
    )


def _look_ahead(model: Model) -> float:
    """How far back a change in the EEG moves a probability, and what the post-processing adds to that."""
    rate, epoch, change = model.detector.rate, model.detector.epoch, 40
    noise = np.random.default_rng(0).normal(0, 20, (len(model.channels), 64 * rate)).astype(np.float32)
    changed = noise.copy()
    changed[:, change * rate :] *= 10
    before, after = (
        predict(model.predictor, ArrayEeg(each, model.channels, rate), epoch) for each in (noise, changed)
    )
    first_moved = int((before != after).reshape(len(before), -1).any(axis=1).argmax())
    return (
        max(0, change - first_moved * epoch) + model.steps.smooth / 2 + model.steps.delay + model.steps.collar
    )


def _onset_delays(recordings: Sequence[Recording], events: Mapping[str, Detections]) -> Iterator[float]:
    for recording in recordings:
        rows = events[recording.name].rows
        for onset, offset in recording.seizures:
            starts = rows.start[(rows.start < offset * SECOND) & (rows.stop > onset * SECOND)] / SECOND
            if len(starts):
                yield max(0.0, float(starts[0] - onset))


def _delay(figures: Figures) -> str:
    """To the end of the first second flagged. A detection that was on already would flatter it."""
    late = [delay + 1 for delay in figures.onset_delays if delay]
    early = len(figures.onset_delays) - len(late)
    median = f"{statistics.median(late):.0f} s" if late else "none"
    return f"{median} ({len(late)} of {figures.seizures}; {early} more were on already)"


def _figures(name: str, clips: str, keep: Path) -> Figures:
    path = keep / clips / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(asdict(_cross_validate(name, clips, path.parent))), encoding="utf-8")
    return Figures(**json.loads(path.read_text(encoding="utf-8")))


def _table(names: Sequence[str], sets: Sequence[str], keep: Path) -> None:
    found: dict[str, dict[str, Figures]] = {name: {} for name in names}
    for clips in sets:
        for name in names:
            figures = found[name][clips] = _figures(name, clips, keep)
            if clips == "siena" and name in NEURAL:
                judge(
                    f"{name}: ROC area on siena", f"{figures.roc_area:.3f}", figures.roc_area, at_least=0.85
                )
                judge(f"{name}: minutes to train", "CPU, a fold", figures.training / 60, at_most=10)
    columns = ["detector", *sets, f"training, {sets[0]}", "real-time factor", "looks ahead", "onset delay"]
    lines = [columns, ["---"] * len(columns)]
    for name, by_set in found.items():
        first, onsets = by_set[sets[0]], by_set.get(ONSETS)
        delay = _delay(onsets) if onsets and not onsets.look_ahead else ""
        areas = (f"{by_set[clips].roc_area:.3f}" for clips in sets)
        costs = f"{first.training:.0f} s", f"{first.real_time_factor:.4f}", f"{first.look_ahead:.0f} s"
        lines.append([f"`{name}`", *areas, *costs, delay])
    each_set = (_recordings(make_plan("svm"), clips) for clips in sets)
    lines.append(
        ["line length", *(f"{roc_area(each, line_length(each)):.3f}" for each in each_set), *[""] * 4]
    )
    print("", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n")


def _paper_resnet(folder: Path) -> None:
    """Its cost does not depend on its weights, so they are left as they start."""
    from detectors.neural.resnet import Resnet

    plan, seconds = make_plan("resnet", {"size": "paper"}), 600
    weights = {name: each.numpy() for name, each in Resnet(plan.settings, len(TCP)).state_dict().items()}
    save_model(Model("resnet", plan.settings, TCP, weights, default_steps(plan), 0), folder / "model")
    reference = simulated_reference(patients=1, seconds=seconds)
    (edf,) = write_simulated(folder, reference, electrodes=(*SZCORE_ELECTRODES, "A1", "A2"))
    usage = szboard_usage("detect", folder / "model", edf, "-o", folder / "detections.txt")
    figures = f"{usage.cpu:.1f} s of CPU for {seconds} s of 22 channels, start-up included"
    judge("resnet at the paper's size: real-time factor", figures, usage.cpu / seconds, at_most=0.1)
    judge("resnet at the paper's size: GB", "peak of `szboard detect`", usage.megabytes / 1000, at_most=1)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    everything = [*MODULES, PAPER_RESNET]
    parser.add_argument("--detectors", nargs="+", choices=everything, default=everything, metavar="NAME")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    chosen = parser.parse_args(arguments)
    names = [name for name in chosen.detectors if name in MODULES]
    sets = [clips for clips in chosen.sets if (CLIPS / clips).is_dir()]
    for clips in sorted(set(chosen.sets) - set(sets)):
        print(f"skipped  {clips}: its clips are not in ../shared/data/eeg")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            # So that a missing PyTorch is told at once.
            for name in names:
                make_plan(name)
            if names and sets:
                _table(names, sets, chosen.keep or Path(scratch))
            if PAPER_RESNET in chosen.detectors:
                _paper_resnet(Path(scratch))
        except Refused as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
