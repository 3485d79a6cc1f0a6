"""The scored clips' truth beside what a team gave, and any measure of any part of them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.clips.checking.uploads import are_probabilities, kind_under, target_columns, value_faults
from scoring.clips.metrics import OF_FLAGS, OF_KIND, OF_PROBABILITIES
from scoring.clips.model.key import Key, Kind
from scoring.clips.model.name_order import locate
from scoring.clips.model.predictions import Predictions
from scoring.clips.tally.many_parts import measure_each
from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.rules import Rules
from scoring.core.upload_settings import SERIES_THRESHOLD


class Unscorable(Exception):
    """The predictions no longer fit the key or the rules, which have changed. The team sees the message."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """The truth and a team's answers, each with a row a clip and a column a target.

    Without `given`, every measure is undefined. `classes` lists named classes, even those only the team used.
    """

    kind: Kind
    truth: Floats
    given: Floats | None
    threshold: float | None = None
    are_probabilities: bool = True
    classes: tuple[str, ...] = ()

    def __getitem__(self, which: Ints | Bools) -> "Pairs":
        return replace(self, truth=self.truth[which], given=None if self.given is None else self.given[which])

    @property
    def cut(self) -> float | None:
        """The threshold at or above which a clip is flagged. Only probabilities have one by default."""
        return SERIES_THRESHOLD if self.threshold is None and self.are_probabilities else self.threshold

    @property
    def shares(self) -> Floats:
        """The truth, with any votes turned into each target's share of its clip's votes."""
        totals = self.truth.sum(axis=1, keepdims=True) if self.kind == "votes" else np.ones(1)
        return self.truth / np.where(totals > 0, totals, 1)

    def measure(self, name: str) -> float:
        """The named measure of these clips, or NaN. With several binary targets it is their mean."""
        values = [OF_KIND[self.kind][name](*sides) for sides in self._compared(name)]
        return float(np.mean(values)) if values else math.nan

    def measure_each(self, name: str, parts: Ints) -> Floats:
        """The measure of each of several parts of equal size. A row of `parts` has one's clips."""
        values = [
            measure_each(
                OF_KIND[self.kind][name], *(side.reshape(parts.shape + side.shape[1:]) for side in sides)
            )
            for sides in self[parts.ravel()]._compared(name)
        ]
        return np.column_stack(values).mean(axis=1) if values else np.full(len(parts), np.nan)

    def _compared(self, name: str) -> list[tuple[NDArray[Any], NDArray[Any]]]:
        """The truth and the answers as the measure takes them, by target. It is undefined without any."""
        given = self.given
        if name not in OF_KIND[self.kind] or given is None or not len(given):
            return []
        if self.kind == "votes":
            return [(self.truth, given)]
        if self.kind != "binary":
            return [(self.truth[:, 0].astype(np.int64), given[:, 0].astype(np.int64))]
        if (name in OF_PROBABILITIES and not self.are_probabilities) or (
            name in OF_FLAGS and self.cut is None
        ):
            return []
        answers: NDArray[np.generic] = given >= (self.cut or 0) if name in OF_FLAGS else given
        return [(one == 1, other) for one, other in zip(self.truth.T, answers.T, strict=True)]


def unanswered(key: Key, rules: Rules) -> Pairs:
    return Pairs(kind_under(key.listing, rules) or "binary", key.labels, None, classes=key.classes)


def pair(key: Key, predictions: Predictions, rules: Rules, threshold: float | None = None) -> Pairs:
    """Set the predictions beside the key's scored clips, or raise `Unscorable`.

    Whether they are probabilities is judged on all rows, so that it tells nothing of a clip's split.
    """
    pairs = unanswered(key, rules)
    columns = target_columns(predictions, key.listing)
    if columns is None or any(faulty.any() for faulty, _ in value_faults(columns, pairs.kind)):
        raise Unscorable("This upload does not give what the key and the rules now ask for. Upload again.")
    rows = locate(key.listing.clips, predictions.clips)[key.scored]
    if (rows < 0).any():
        raise Unscorable("This upload lacks clips that the key has gained, so it has no score. Upload again.")
    if pairs.kind == "classes":
        names, position = columns[0].classes()
        index = {name: at for at, name in enumerate(dict.fromkeys((*key.classes, *names)))}
        given = np.array([index[name] for name in names], dtype=np.float64)[position[rows], None]
        return replace(pairs, given=given, classes=tuple(index))
    given = np.column_stack([column.values[rows] for column in columns])
    return replace(pairs, given=given, threshold=threshold, are_probabilities=are_probabilities(columns))


def pair_if_scorable(
    key: Key, predictions: Predictions, rules: Rules, threshold: float | None = None
) -> Pairs:
    try:
        return pair(key, predictions, rules, threshold)
    except Unscorable:
        return unanswered(key, rules)


def base_rate(key: Key, rules: Rules) -> Pairs:
    """Give every clip the same answer: the share of 1s, the commonest class, or the mean share of votes."""
    pairs = unanswered(key, rules)
    if pairs.kind in ("grades", "classes"):
        classes, counts = np.unique(key.labels, return_counts=True)
        guess = classes[counts.argmax()]
    else:
        guess = pairs.shares.mean(axis=0)
    return replace(pairs, given=np.broadcast_to(guess, key.labels.shape))
