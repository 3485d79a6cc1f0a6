"""The scoring library against timescoring, and against itself at other sizes."""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from benchmarks.data import DETECTOR, generated_reference, process, score_process, sets
from benchmarks.measuring import judge, medians, ms
from scoring.core.presets import preset_rules
from scoring.core.rules import DEFAULT_RULES
from scoring.core.ticks import SECOND
from scoring.events.analysis.curves import trace_curves
from scoring.events.model.annotations import Hypothesis, Recordings, Reference, build_reference
from scoring.events.model.detections import place
from scoring.events.model.timeline import Events
from scoring.events.simulation import simulate_detections
from scoring.events.tally.report import evaluate
from scoring.statistics.uncertainty import board_uncertainty

Work = Callable[[], object]


def ours(reference: Reference, hypothesis: Hypothesis) -> Work:
    return lambda: evaluate(reference, hypothesis)


def peer(reference: Reference, hypothesis: Hypothesis) -> Work:
    """timescoring's two metrics at 1 Hz, with the masks that it needs."""
    lengths = (reference.recordings.duration // SECOND).tolist()
    sides: list[list[list[tuple[int, int]]]] = []
    for events in (reference.seizures, place(hypothesis, reference.recordings).timeline.seizures):
        sides.append([[] for _ in lengths])
        for recording, start, stop in zip(
            events.recording, events.start // SECOND, events.stop // SECOND, strict=True
        ):
            sides[-1][recording].append((int(start), int(stop)))

    def masked(events: list[tuple[int, int]], length: int) -> object:
        mask = np.zeros(length, dtype=np.bool_)
        for start, stop in events:
            mask[start:stop] = True
        return Annotation(mask, 1)

    def score() -> None:
        for length, seizures, detections in zip(lengths, *sides, strict=True):
            pair = masked(seizures, length), masked(detections, length)
            SampleScoring(*pair)
            EventScoring(*pair)

    return score


def against_peer(name: str, reference: Reference, hypothesis: Hypothesis) -> None:
    # SeizeIT2's hypothesis has 100 distinct confidences. A little noise makes the curves search them.
    noisy = replace(
        hypothesis, confidence=hypothesis.confidence + np.random.default_rng(0).random(len(hypothesis)) / 1000
    )
    tallies = [
        evaluate(reference, simulate_detections(reference, DETECTOR, seed=team)).tally for team in range(100)
    ]
    theirs, scoring, curves, intervals = medians(
        peer(reference, hypothesis),
        ours(reference, hypothesis),
        lambda: trace_curves(
            reference, place(noisy, reference.recordings), DEFAULT_RULES, metrics=("taes", "ovlp", "epoch")
        ),
        lambda: board_uncertainty(tallies, DEFAULT_RULES),
    )
    for what, time, bar in (
        ("seven metrics", scoring, 50),
        ("three curves", curves, 1),
        ("100 teams' intervals", intervals, 1),
    ):
        judge(
            f"{name}, {what}, times faster than timescoring",
            f"{ms(time)} against {ms(theirs)}",
            theirs / time,
            at_least=bar,
        )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        importing = process(folder, sys.executable, "-c", "import numpy")
        compare(
            f"{name}, szboard score over import numpy",
            score_process(folder, reference, hypothesis),
            importing,
            3,
        )


def compare(what: str, work: Work, yardstick: Work, bar: float) -> None:
    time, base = medians(work, yardstick, repeats=15)
    judge(what, f"{ms(time)} against {ms(base)}", time / base, at_most=bar)


def dense(recordings: int) -> Work:
    """100,000 events on each side, so close together that the pairing is contested throughout."""
    random, each = np.random.default_rng(0), 100_000 // recordings

    def side() -> Events:
        edges = random.integers(SECOND // 2, 20 * SECOND, (recordings, 2 * each)).cumsum(axis=1)
        return Events(np.repeat(np.arange(recordings), each), edges[:, 0::2].ravel(), edges[:, 1::2].ravel())

    names, rows = tuple(f"p{number:04}_r" for number in range(recordings)), side()
    reference = build_reference(Recordings(names, names, np.full(recordings, 40 * SECOND * each)), side())
    return ours(
        reference,
        Hypothesis(names, rows.recording, rows.start, rows.stop, np.ones(len(rows)), rows.recording * 0),
    )


def scaling(reference: Reference, hypothesis: Hypothesis) -> None:
    usual, busier = ours(reference, hypothesis), generated_reference(10)
    detector = replace(DETECTOR, false_alarms_a_day=10 * DETECTOR.false_alarms_a_day)
    compare("ten times the events", ours(busier, simulate_detections(busier, detector, seed=2)), usual, 12)
    longer = replace(
        reference, recordings=replace(reference.recordings, duration=10 * reference.recordings.duration)
    )
    compare("ten times the hours", ours(longer, hypothesis), usual, 1.2)
    compare("100,000 events a side in one recording, over 1,000 recordings", dense(1), dense(1000), 3)


def main() -> None:
    found = sets()
    for name, (reference, hypothesis) in found.items():
        against_peer(name, reference, hypothesis)
        by_recording = partial(evaluate, reference, hypothesis, preset_rules("una-europa-2025"))
        pooled = partial(evaluate, reference, hypothesis, preset_rules("icassp-2023"))
        compare(f"{name}, a formula by recording over a pooled one", by_recording, pooled, 1.3)
        compare(
            f"{name}, a formula by recording over Neureka", by_recording, ours(reference, hypothesis), 1.3
        )
    scaling(*found["generated"])
