"""Refuse a key that does not suit the rules. The fault is then told of the key, and not of a team's file."""

from typing import NoReturn

import numpy as np

from scoring.clips.checking.uploads import kind_under
from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, LARGEST_GRADE, Key, Kind, are_few, how_to_choose
from scoring.clips.model.name_order import decoded
from scoring.core.arrays import Bools
from scoring.core.formulas import parse
from scoring.core.presets import PRESETS
from scoring.core.problems import Problem, Refused, counted, listed
from scoring.core.rules import Rules
from scoring.display.measure_text import ranking_name


def require_expected_targets(key: Key, rules: Rules) -> None:
    """A further column of 0 and 1 looks like a target, and only the preset can tell that it is none."""
    expected = PRESETS[rules.from_preset].targets if rules.from_preset else None
    if expected and len(key.listing.targets) > expected and not key.has_chosen_targets:
        message = f"The preset {rules.from_preset} has {counted(expected, 'target')}."
        _refuse(key, f"{message} {how_to_choose(key.listing.targets)}")


def require_no_strays(key: Key, rules: Rules) -> None:
    """Refuse a few mistyped labels, which would make a key of 0 and 1, or of grades, one of another kind."""
    kind = key.listing.kind
    for narrower in ("binary", "grades") if kind == "classes" else ("binary",):
        # A rare grade is no slip under a ranking that is only for classes or votes.
        is_meant = kind != "classes" and not _ranked(rules) <= OF_KIND["binary"].keys()
        if not is_meant and are_few(strays := ~fits(key, narrower)):
            message = f"The labels are {HOLDS[narrower]}, but for those of {_named(key, strays)}."
            or_rank = " If they are a rare grade, rank by clips.macro_f1." if kind == "grades" else ""
            _refuse(key, f"{message} Correct them, or leave them empty.{or_rank}")


def require_scorable(key: Key, rules: Rules) -> None:
    kind = kind_under(key.listing, rules) or "binary"
    if not (unknown := sorted(_ranked(rules) - OF_KIND[kind].keys())):
        return
    choices = ", ".join(f"clips.{each}" for each in OF_KIND[kind])
    _refuse(
        key,
        f"{ranking_name(f'clips.{unknown[0]}')} cannot be scored on this key, which holds {HOLDS[kind]}. "
        f"{_remedy(key, unknown[0])}To score it as it is, rank by one of {choices}.",
    )


def fits(key: Key, kind: Kind) -> Bools:
    """For each scored clip, whether a key of that kind could hold its label."""
    values = key.labels
    if key.classes:
        numbers = np.array([float(name) if _is_whole(name) else np.nan for name in key.classes])
        values = numbers[values.astype(np.int64)]
    fitting = {"binary": np.isin(values, (0, 1)), "grades": np.abs(values) <= LARGEST_GRADE}
    return np.asarray(fitting.get(kind, np.ones_like(values, dtype=np.bool_)).all(axis=1))


def _remedy(key: Key, measure: str) -> str:
    """How the key could be made one that this measure scores, with the clips that stand in the way."""
    if len(key.listing.targets) > 1:
        return f"{how_to_choose(key.listing.targets)} "
    if measure not in OF_KIND["binary"]:
        return ""
    codes, counts = np.unique(key.labels, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    names = np.array(key.class_names)[order].tolist()
    if are_few(strays := ~np.isin(key.labels[:, 0], codes[order[:2]])):
        return f"The labels are {listed(names[:2])}, but for those of {_named(key, strays)}. Correct them. "
    strays = ~fits(key, "binary")
    others = f", and those of {_named(key, strays)} are not 0 or 1" if 0 < strays.mean() < 0.5 else ""
    return (
        f"Its labels are {listed(names)}{others}. To make them 1 and 0, give --label NAME=seizure for each "
        "that is 1, and --label NAME=background for the others. "
    )


def _ranked(rules: Rules) -> set[str]:
    """The measures of the ranking itself. A tie-break that is undefined only breaks no ties."""
    return {term.name.partition(".")[2] for term in parse(rules.ranking).terms}


def _named(key: Key, which: Bools) -> str:
    return listed(sorted(decoded(key.listing.clips[key.scored[which]])))


def _is_whole(name: str) -> bool:
    return name.isascii() and name.removeprefix("-").isdigit()


def _refuse(key: Key, message: str) -> NoReturn:
    raise Refused([Problem(message, key.file)])
