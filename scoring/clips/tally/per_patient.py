"""An entry's terms over all clips, for each patient, and with each unit left out.

An area is no sum of counts, so it is worked out again without each unit. The units are the patients, or with
too few of them the clips. More than 100 are dealt at random into that many groups, which are left out whole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import BY_CLIP, Key
from scoring.clips.tally.pairs import Pairs
from scoring.core.arrays import Floats, Ints
from scoring.core.evidence import FEWEST_PATIENTS, Evidence
from scoring.core.formulas import Term
from scoring.core.rules import Rules

_MOST_UNITS, _SEED = 100, 2016
_CARRIED_BY_ONES = ("auc", "average_precision", "sensitivity", "precision", "f1", "mcc")


@dataclass(frozen=True, eq=False)
class ClipTally(Evidence):
    """An entry's measures and terms in `values`. Their `columns` by unit are worked out only when needed."""

    patients: tuple[str, ...]
    groups: int
    values: dict[str, float]
    work_out: Callable[[], dict[str, Floats]]

    @cached_property
    def columns(self) -> dict[str, Floats]:
        return self.work_out()

    @property
    def units(self) -> int:
        return self.groups

    @property
    def unit_name(self) -> str:
        return "clips" if len(self.patients) < FEWEST_PATIENTS else "patients"

    @property
    def caveat(self) -> str | None:
        return BY_CLIP if len(self.patients) < FEWEST_PATIENTS <= self.groups else None

    @property
    def headlines(self) -> tuple[str, ...]:
        return tuple(name for name in self.values if "(" not in name)

    def term(self, term: Term, rules: Rules) -> float:
        return self.values.get(str(term), np.nan)

    def term_jackknife(self, term: Term, rules: Rules) -> tuple[Floats, Floats]:
        return self.columns[f"{term} without"], self.columns[f"{term} weights"]

    def term_per_patient(self, term: Term, rules: Rules) -> Floats:
        return self.columns[f"{term} each"]


def count_clips(key: Key, pairs: Pairs, rules: Rules) -> ClipTally:
    values = {f"clips.{name}": pairs.measure(name) for name in OF_KIND[pairs.kind]}
    for term in rules.terms:
        if term.average:
            values[str(term)] = mean_of_defined(
                per_patient(pairs, key.patient, len(key.patients), measure_name(term))
            )
    groups = min(len(key.patients) if key.is_by_patient else len(key), _MOST_UNITS)
    return ClipTally(key.patients, groups, values, partial(_columns, key, pairs, rules, groups))


def per_patient(pairs: Pairs, patient: Ints, patients: int, name: str) -> Floats:
    """Each patient's measure. Patients with equally many clips are measured together."""
    sizes = np.bincount(patient, minlength=patients)
    starts = sizes.cumsum() - sizes
    clips = np.argsort(patient, kind="stable")
    values = np.full(patients, np.nan)
    for size in np.unique(sizes[sizes > 0]):
        alike = np.flatnonzero(sizes == size)
        values[alike] = pairs.measure_each(name, clips[starts[alike, None] + np.arange(size)])
    return values


def _columns(key: Key, pairs: Pairs, rules: Rules, groups: int) -> dict[str, Floats]:
    patients = len(key.patients)
    # NumPy keeps a bit generator's raw stream fixed across versions. Clips are in shuffled order already.
    dealt = np.argsort(np.random.PCG64(_SEED).random_raw(patients), kind="stable") % groups
    group = dealt[key.patient] if key.is_by_patient else np.arange(len(key)) % groups
    columns = {}
    for term in rules.terms:
        name = measure_name(term)
        each = per_patient(pairs, key.patient, patients, name)
        carries = pairs.truth.any(axis=1) if pairs.kind == "binary" and name in _CARRIED_BY_ONES else None
        weights = np.bincount(group, carries, groups)
        if not term.average:
            without = [pairs[group != left_out].measure(name) for left_out in range(groups)]
        elif key.is_by_patient:
            without = [mean_of_defined(each[dealt != left_out]) for left_out in range(groups)]
            weights = np.bincount(dealt, ~np.isnan(each), groups)
        else:
            rests = (group != left_out for left_out in range(groups if patients else 0))
            without = [
                mean_of_defined(per_patient(pairs[rest], key.patient[rest], patients, name)) for rest in rests
            ]
        columns[f"{term} each"], columns[f"{term} weights"] = each, weights.astype(np.float64)
        columns[f"{term} without"] = np.array(without or [np.nan] * groups)
    return columns


def measure_name(term: Term) -> str:
    return term.name.partition(".")[2]


def mean_of_defined(values: Floats) -> float:
    defined = values[~np.isnan(values)]
    return float(defined.mean()) if len(defined) else np.nan
