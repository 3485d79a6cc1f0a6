"""Every measure as rows, one for each patient or group of patients, and the rates at each threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, Key
from scoring.clips.tally.pairs import Pairs
from scoring.clips.tally.per_patient import mean_of_defined, measure_name, per_patient
from scoring.core.arrays import Floats, Ints
from scoring.core.formulas import Term, parse
from scoring.core.patient_groups import grouped
from scoring.core.problems import Problem, Refused, quoted
from scoring.core.report import ResultRows, Row, number_or_none
from scoring.core.rules import Rules

_RATES = ("sensitivity", "specificity", "precision", "f1")
_MOST_THRESHOLDS = 100
_NO_PATIENTS = (
    "The key names no patients, so there is no row to give. Add a column patient, or in Python give "
    "patients={clip: patient}."
)


def table(key: Key, pairs: Pairs, rules: Rules, by: str | Mapping[Any, Any]) -> ResultRows:
    if not key.patients:
        raise Refused([Problem(_NO_PATIENTS, key.file)])
    if isinstance(by, str):
        # A mean over one patient is that patient's own value.
        score = parse(rules.ranking).value(lambda term: _each_patient(key, pairs, term))
        return ResultRows(_rows("patient", key.patients, score, pairs, key.patient))
    groups, group, notices = grouped(key.patients, by)
    has_group = group[key.patient] >= 0
    kept = pairs[has_group]
    owner = group[key.patient[has_group]]

    def each_group(term: Term) -> Floats:
        """What a group's clips would score alone, so that a mean over patients is one over its own."""
        if not term.average:
            return per_patient(kept, owner, len(groups), measure_name(term))
        values = _each_patient(key, pairs, term)
        # The patients without a group come first.
        _, *members = _positions_of_each(group + 1)
        return np.array([mean_of_defined(values[own]) for own in members])

    return ResultRows(_rows("group", groups, parse(rules.ranking).value(each_group), kept, owner), notices)


def measures_of_each(pairs: Pairs, owner: Ints, owners: int) -> list[dict[str, float | None]]:
    """Every measure by name, for each patient or group. `owner` says whose each clip is."""
    names = list(OF_KIND[pairs.kind])
    values = np.column_stack([per_patient(pairs, owner, owners, name) for name in names])
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def _rows(heading: str, names: Sequence[Any], scores: Floats, pairs: Pairs, owner: Ints) -> list[Row]:
    clips = np.bincount(owner, minlength=len(names)).tolist()
    measures = measures_of_each(pairs, owner, len(names))
    headings = [f"clips.{name}" for name in OF_KIND[pairs.kind]]
    return [
        {heading: name, "clips": count, "score": number_or_none(score)}
        | dict(zip(headings, own.values(), strict=True))
        for name, count, score, own in zip(names, clips, scores, measures, strict=True)
    ]


def _each_patient(key: Key, pairs: Pairs, term: Term) -> Floats:
    return per_patient(pairs, key.patient, len(key.patients), measure_name(term))


def _positions_of_each(owner: Ints) -> list[Ints]:
    return np.split(np.argsort(owner, kind="stable"), np.bincount(owner).cumsum()[:-1])


def curve_rows(
    pairs: Pairs, metric: str | None, thresholds: Sequence[float] | None, also: Sequence[float]
) -> list[Row]:
    if metric not in (None, "clips"):
        raise Refused([Problem(f"Clips have one curve, and no metric {quoted(str(metric))}. Leave it out.")])
    if pairs.kind != "binary":
        message = f"A curve needs labels of 0 and 1, but the key is scored as {HOLDS[pairs.kind]}."
        raise Refused([Problem(message)])
    wanted = sorted({*(_thresholds(pairs) if thresholds is None else thresholds), *also}, reverse=True)
    return [_rates(replace(pairs, threshold=threshold)) for threshold in wanted]


def _rates(pairs: Pairs) -> Row:
    rates = {name: number_or_none(pairs.measure(name)) for name in _RATES}
    return {"threshold": pairs.threshold, **rates, "fa_per_24h": None}


def _thresholds(pairs: Pairs) -> list[float]:
    """Every distinct answer, or some. Half are then those of the 1s, at which the curve moves most."""
    if pairs.given is None:
        return []
    chosen = np.unique(pairs.given)
    if len(chosen) > _MOST_THRESHOLDS:
        of_ones = _spread(np.unique(pairs.given[pairs.truth == 1]), _MOST_THRESHOLDS // 2)
        chosen = np.append(of_ones, _spread(chosen, _MOST_THRESHOLDS - len(of_ones)))
    return [float(each) for each in chosen]


def _spread(values: Floats, most: int) -> Floats:
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(np.int64)]
