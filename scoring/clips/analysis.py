"""Why predictions score as they do: curves or a confusion matrix, and a row a patient. It reveals labels."""

from dataclasses import dataclass

import numpy as np

from scoring.clips.model.key import Key
from scoring.clips.model.predictions import Predictions
from scoring.clips.tally.pairs import Pairs, pair_if_scorable
from scoring.clips.tally.per_patient import count_clips
from scoring.clips.tally.rows import measures_of_each
from scoring.core.arrays import Bools, Floats
from scoring.core.report import number_or_none
from scoring.core.rules import Rules
from scoring.statistics.intervals import has_enough_patients, score_interval

_MOST_POINTS, _BINS, _MOST_CLASSES = 500, 10, 20


@dataclass(frozen=True)
class Curve:
    """The ROC and precision-recall curves of one target, with points in order of falling threshold."""

    target: str
    base_rate: float
    false_positive_rate: list[float]
    sensitivity: list[float]
    precision: list[float]


@dataclass(frozen=True)
class Calibration:
    """A target's calibration: the mean probability and the share that came true, in each occupied tenth."""

    target: str
    given: list[float]
    observed: list[float]
    clips: list[int]


@dataclass(frozen=True)
class Confusion:
    """A confusion matrix of the 20 commonest classes, with a row a true class and a column a given one."""

    classes: list[str]
    counts: list[list[int]]


@dataclass(frozen=True)
class PatientRow:
    patient: str
    clips: int
    measures: dict[str, float | None]


@dataclass(frozen=True)
class ClipAnalysis:
    """The predictions' score, its 95% `interval` with any `caveat` about it, and all that explains it."""

    ranking: str
    score: float | None
    enough_patients: bool
    interval: tuple[float, float] | None
    caveat: str | None
    threshold: float | None
    curves: list[Curve]
    calibration: list[Calibration]
    confusion: Confusion | None
    patients: list[PatientRow]


def analyse(key: Key, predictions: Predictions, rules: Rules, threshold: float | None = None) -> ClipAnalysis:
    pairs = pair_if_scorable(key, predictions, rules, threshold)
    tally = count_clips(key, pairs, rules)
    curves = []
    calibration = []
    confusion = None
    if (given := pairs.given) is not None and pairs.kind in ("grades", "classes"):
        confusion = _confusion(pairs.truth[:, 0], given[:, 0], pairs.classes)
    elif given is not None:
        shares = pairs.shares
        for target, truth, values in zip(key.listing.targets, shares.T, given.T, strict=True):
            if pairs.kind == "binary" and 0 < truth.mean() < 1:
                curves.append(_curve(target, truth == 1, values))
            if pairs.are_probabilities:
                calibration.append(_calibration(target, truth, values))
        if pairs.kind == "votes":
            confusion = _confusion(
                shares.argmax(axis=1) + 0.0, given.argmax(axis=1) + 0.0, key.listing.targets
            )
    return ClipAnalysis(
        ranking=rules.ranking,
        score=number_or_none(tally.value(rules.ranking, rules)),
        enough_patients=has_enough_patients(tally),
        interval=score_interval(tally, rules),
        caveat=tally.caveat,
        threshold=pairs.cut if pairs.kind == "binary" else None,
        curves=curves,
        calibration=calibration,
        confusion=confusion,
        patients=_patients(key, pairs),
    )


def _curve(target: str, truth: Bools, given: Floats) -> Curve:
    order = np.argsort(-given)
    # The last clip at each distinct value.
    last = np.append(np.flatnonzero(np.diff(given[order])), len(given) - 1)
    last = last[np.unique(np.linspace(0, len(last) - 1, _MOST_POINTS).round().astype(np.int64))]
    hits = np.cumsum(truth[order])[last]
    rates = ((last + 1 - hits) / (~truth).sum(), hits / truth.sum(), hits / (last + 1))
    return Curve(target, float(truth.mean()), *(rate.tolist() for rate in rates))


def _calibration(target: str, truth: Floats, given: Floats) -> Calibration:
    tenth = np.searchsorted(np.linspace(0, 1, _BINS + 1)[1:-1], given)
    clips = np.bincount(tenth)
    means = [np.bincount(tenth, values)[clips > 0] / clips[clips > 0] for values in (given, truth)]
    return Calibration(target, means[0].tolist(), means[1].tolist(), clips[clips > 0].tolist())


def _confusion(truth: Floats, given: Floats, names: tuple[str, ...]) -> Confusion:
    classes, counts = np.unique([truth, given], return_counts=True)
    classes = np.sort(classes[np.argsort(-counts, kind="stable")[:_MOST_CLASSES]])
    return Confusion(
        [names[int(each)] if names else f"{each:g}" for each in classes],
        [
            [int((answers == other).sum()) for other in classes]
            for answers in (given[truth == one] for one in classes)
        ],
    )


def _patients(key: Key, pairs: Pairs) -> list[PatientRow]:
    clips = np.bincount(key.patient, minlength=len(key.patients)).tolist()
    return list(map(PatientRow, key.patients, clips, measures_of_each(pairs, key.patient, len(key.patients))))
