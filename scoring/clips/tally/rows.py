"""Every measure as rows, one for each patient or group of patients, and the rates at each threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.clips.model.key import HOLDS, Key
from scoring.clips.tally.pairs import Pairs
from scoring.clips.tally.per_patient import count_clips, rows_of_each
from scoring.core.arrays import Floats, Ints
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
        return ResultRows(patient_rows(key, pairs, rules))
    names, group, notices = grouped(key.patients, by)
    # The patients without a group come first.
    _, *members = rows_of_each(group[key.patient] + 1, len(names) + 1)
    rows = ({"group": name, **_row(key, pairs, rules, own)} for name, own in zip(names, members, strict=True))
    return ResultRows(rows, notices)


def patient_rows(key: Key, pairs: Pairs, rules: Rules) -> list[Row]:
    members = zip(key.patients, rows_of_each(key.patient, len(key.patients)), strict=True)
    return [{"patient": name, **_row(key, pairs, rules, own)} for name, own in members]


def _row(key: Key, pairs: Pairs, rules: Rules, own: Ints) -> Row:
    """What these clips would score alone, so that a mean over patients is one over theirs."""
    present, patient = np.unique(key.patient[own], return_inverse=True)
    patients = tuple(key.patients[at] for at in present.tolist())
    part = replace(key, scored=key.scored[own], labels=key.labels[own], patients=patients, patient=patient)
    tally = count_clips(part, pairs[own], rules)
    measures = {name: number_or_none(tally.values[name]) for name in tally.headlines}
    return {"clips": len(own), "score": number_or_none(tally.value(rules.ranking, rules)), **measures}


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
