"""Formulas that can be parsed, and would still make a wrong board. Each is tried on made-up values."""

import math
from random import Random

import numpy as np

from scoring.core.arrays import Floats
from scoring.core.formulas import Formula, Term, parse
from scoring.core.rules import Rules
from scoring.core.vocabulary import NAMED_RANKINGS, measure_of

_TRIALS = 50
# Scores are compared at nine decimals, which a float keeps only for numbers of an ordinary size.
_LEAST_SPREAD, _LARGEST_SCORE = 1e-6, 1e15


def unusable(ranking: str) -> str | None:
    """The reason why this ranking could put no entries in order, or `None` if it can."""
    if ranking in NAMED_RANKINGS:
        return None
    formula = parse(ranking)
    scores = formula.value(_made_up(formula).__getitem__)
    if np.isnan(scores).all():
        fault = "it always divides by zero or overflows, so no entry would have a score"
    elif np.nanmin(np.abs(scores)) > _LARGEST_SCORE:
        fault = "its scores are too large to compare. Use smaller numbers"
    elif np.nanmax(scores) - np.nanmin(scores) < _LEAST_SPREAD:
        fault = "every entry would score the same, or too nearly so to compare"
    else:
        return None
    return f"cannot rank by '{ranking}': {fault}"


def formula_warnings(rules: Rules) -> list[str]:
    """Warnings for the organizer about a ranking or tie-break that is unusable or rewards worse entries."""
    found = []
    for ranking in rules.rankings:
        if fault := unusable(ranking):
            found.append(f"The rules {fault}.")
        elif ranking not in NAMED_RANKINGS and (warning := _rewards_the_worse(ranking)):
            found.append(warning)
    return found


def _rewards_the_worse(ranking: str) -> str | None:
    formula = parse(ranking)
    values = _made_up(formula)
    scores = formula.value(values.__getitem__)

    def only_gains(term: Term) -> bool:
        worse = values[term] + (0.01 if measure_of(term.name).lower_is_better else -0.01)
        gain = formula.value((values | {term: worse}).__getitem__) - scores
        return bool((gain > 0).any() and not (gain < 0).any())

    wrong = [term for term in formula.terms if only_gains(term)]
    if len(wrong) == len(formula.terms):
        negation = f"-{ranking}" if formula.lone_term else f"-({ranking})"
        if ranking.replace(" ", "") == f"-{formula.terms[0]}":
            negation = str(formula.terms[0])
        return f"In a formula higher wins, so '{ranking}' ranks the worst entry first. Write '{negation}'."
    if losses := [str(term) for term in wrong if measure_of(term.name).lower_is_better]:
        return (
            f"In a formula higher wins, so '{ranking}' rewards a higher {' and '.join(losses)}, which is "
            "worse. Subtract that instead."
        )
    return None


def _made_up(formula: Formula) -> dict[Term, Floats]:
    """Random values for each of the formula's terms, within the term's range and the same on every call."""
    random = Random(0)

    def value(term: Term) -> float:
        most = measure_of(term.name).possible[1]
        return most * random.uniform(0.05, 0.95) if math.isfinite(most) else 10 ** random.uniform(-1, 3)

    return {term: np.array([value(term) for _ in range(_TRIALS)]) for term in formula.terms}
