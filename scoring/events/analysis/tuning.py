"""Search the post-processing steps for the best score on a team's own labelled data."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.report import number_or_none
from scoring.core.rules import Rules, trade_off
from scoring.events.analysis.confidence_levels import levels_of
from scoring.events.analysis.postprocessing import TIMED_STEPS, Steps, select, shape, smoothed
from scoring.events.analysis.threshold_choice import FEW_THRESHOLDS, spread
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.confidences import confidences_of
from scoring.events.model.detections import Detections
from scoring.events.tally.per_patient import count_patients
from scoring.statistics.uncertainty import standing

_COARSE_THRESHOLDS = 15


@dataclass(frozen=True)
class Grid:
    """The values to try for each step. With no `threshold` listed, some of the confidences are tried."""

    smooth: Sequence[float] = (0, 5, 15)
    threshold: Sequence[float] = ()
    min_gap: Sequence[float] = (0, 2, 5, 10, 30, 60)
    min_length: Sequence[float] = (0, 2, 5, 10, 15, 30)
    collar: Sequence[float] = (0, 2, 5, 10, 30, 60)
    max_delay: float = math.inf

    def __post_init__(self) -> None:
        # Making the steps checks their values.
        for window, threshold in product(self.smooth, self.threshold or [0]):
            Steps(window, threshold)
        if not (self.smooth and self.shapes()):
            raise ValueError(f"no min-gap and min-length add up to a delay of at most {self.max_delay:g} s")

    def shapes(self) -> list[Steps]:
        """Every combination of gap, length and collar whose delay is within `max_delay`."""
        every = product(self.min_gap, self.min_length, self.collar)
        shapes = [Steps(0, None, gap, length, collar) for gap, length, collar in every]
        return [steps for steps in shapes if steps.delay <= self.max_delay]

    def outgrown(self, best: Steps) -> list[str]:
        """The steps whose best value is the largest of several tried, so that a larger one may do better."""
        tried = {name: getattr(self, name) for name in TIMED_STEPS}
        return [name for name, values in tried.items() if min(values) < getattr(best, name) == max(values)]


@dataclass(frozen=True)
class Trial:
    """One setting of the steps, with its score and the sensitivity and false alarms behind that score."""

    steps: Steps
    delay: float
    score: float | None
    sensitivity: float | None
    fa_per_24h: float | None


@dataclass(frozen=True)
class Tuning:
    """A search's result. `by_delay` varies only the best trial's gap and length, in order of rising delay."""

    ranking: str
    trials: int
    before: Trial
    best: Trial
    by_delay: list[Trial]


def tune(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules,
    grid: Grid,
    *,
    channels: int | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Tuning:
    """Try the whole grid at a few thresholds, then the best setting at many. Ties go to the least change.

    A setting that flags most of the background comes last, even under rules that reward it.
    """
    rows = confidences_of(hypothesis, reference.recordings)
    shapes = grid.shapes()
    shown = (rules.ranking, *trade_off(rules.ranking))
    standings: dict[Steps, tuple[float, ...]] = {}
    most_flagged = (reference.recordings.duration.sum() + reference.seizures.length.sum()) / 2

    def attempt(selected: Detections, steps: Steps) -> Trial:
        shaped = shape(selected, steps)
        tally = count_patients(reference, shaped, rules, channels=channels, only_ranked=True)
        standings[steps] = (shaped.rows.length.sum() > most_flagged, *standing(tally, rules))
        return Trial(steps, steps.delay, *(number_or_none(tally.value(name, rules)) for name in shown))

    def cost(trial: Trial) -> tuple[float, ...]:
        return *standings[trial.steps], trial.delay, trial.steps.smooth, trial.steps.collar

    def at_thresholds(start: Steps, thresholds: Sequence[float | None], tails: Sequence[Steps]) -> None:
        for threshold in thresholds:
            selected = select(averaged[start.smooth], replace(start, threshold=threshold))
            for tail in tails:
                steps = replace(tail, smooth=start.smooth, threshold=threshold)
                if steps not in tried:
                    tried[steps] = attempt(selected, steps)
                    on_progress(min(len(tried), expected), expected)

    averaged = {window: smoothed(rows, Steps(window)) for window in grid.smooth}
    coarse = {
        window: grid.threshold or thresholds_to_try(reference, each.outline())
        for window, each in averaged.items()
    }
    expected = len(shapes) * sum(map(len, coarse.values())) + (0 if grid.threshold else 2 * FEW_THRESHOLDS)
    tried: dict[Steps, Trial] = {}
    for window, thresholds in coarse.items():
        at_thresholds(Steps(window), thresholds, shapes)
    leading = min(tried.values(), key=cost).steps
    if not grid.threshold:
        outline = averaged[leading.smooth].outline()
        at_thresholds(leading, thresholds_to_try(reference, outline, FEW_THRESHOLDS), [leading])
        at_thresholds(
            leading, _around(min(tried.values(), key=cost).steps, tried, outline.confidence), [leading]
        )
        leading = min(tried.values(), key=cost).steps
        at_thresholds(leading, [leading.threshold], shapes)

    best = min(tried.values(), key=cost)
    by_delay = [
        trial
        for trial in sorted(tried.values(), key=lambda trial: trial.delay)
        if replace(trial.steps, min_gap=best.steps.min_gap, min_length=best.steps.min_length) == best.steps
    ]
    before = attempt(rows.at(None), Steps())
    return Tuning(rules.ranking, len(tried), before, best, by_delay)


def thresholds_to_try(
    reference: Reference, rows: Detections, most: int = _COARSE_THRESHOLDS
) -> list[float | None]:
    """Thresholds spread over where the curve moves, lowest first, after the one that needs no choice.

    That is the default of a series of probabilities, or else `None`, which keeps every row.
    """
    levels = levels_of(rows)
    chosen = levels.thresholds[spread(levels, reference.timeline, most)]
    return [rows.default_threshold, *chosen[chosen > rows.confidence.min(initial=np.inf)][::-1].tolist()]


def _around(best: Steps, tried: Iterable[Steps], confidence: Floats) -> list[float | None]:
    """Further thresholds to try: the confidences between those tried on either side of the best one."""
    own = -math.inf if best.threshold is None else best.threshold
    others = [
        each.threshold
        for each in tried
        if each.threshold is not None and replace(each, threshold=best.threshold) == best
    ]
    low = max((each for each in others if each < own), default=own)
    high = min((each for each in others if each > own), default=own)
    between = np.unique(
        confidence[(confidence > max(low, confidence.min(initial=np.inf))) & (confidence < high)]
    )
    return [*between[:: max(1, -(-len(between) // FEW_THRESHOLDS))].tolist()]
