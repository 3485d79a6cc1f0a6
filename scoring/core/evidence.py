"""What rankings, intervals and comparisons need of a scored entry, whatever its task."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np

from scoring.core.arrays import Floats, Values
from scoring.core.formulas import Term, parse
from scoring.core.rules import Rules

# With fewer units than this, there are no intervals or tests.
FEWEST_PATIENTS = 5


class Evidence(ABC):
    """An entry's terms: over everything, for each patient, and with each unit left out in turn.

    The units are what an interval takes to be independent. As a rule they are the patients.
    """

    patients: tuple[str, ...]
    # The terms that are compared patient by patient, under `sensitivity` and `specificity`.
    tested: ClassVar[Mapping[str, Sequence[str]]] = {}

    @property
    def units(self) -> int:
        return len(self.patients)

    @property
    def unit_name(self) -> str:
        """What the units are, in the plural."""
        return "patients"

    @property
    def caveat(self) -> str | None:
        """What a reader of the entry's intervals should know."""
        return None

    @property
    def headlines(self) -> tuple[str, ...]:
        """The other rankings by which entries are worth ordering. With none, metrics are not compared."""
        return ()

    def behind(self, ranking: str) -> tuple[str, ...]:
        """The sensitivity and false-alarm rate that explain a ranking, if the task has them."""
        return ()

    def value(self, ranking: str, rules: Rules) -> Values:
        return parse(ranking).value(lambda term: self.term(term, rules))

    def per_patient(self, ranking: str, rules: Rules) -> Floats:
        values = parse(ranking).value(lambda term: self.term_per_patient(term, rules))
        return np.asarray(values, dtype=np.float64)

    def jackknife(self, ranking: str, rules: Rules) -> tuple[Floats, list[Floats]]:
        """The ranking's value without each unit in turn, and the units' weights in each of its terms."""
        formula = parse(ranking)
        parts = {term: self.term_jackknife(term, rules) for term in formula.terms}
        without_each = formula.value(lambda term: parts[term][0])
        return np.asarray(without_each), [weights for _, weights in parts.values()]

    @abstractmethod
    def term(self, term: Term, rules: Rules) -> Values: ...

    @abstractmethod
    def term_per_patient(self, term: Term, rules: Rules) -> Floats: ...

    @abstractmethod
    def term_jackknife(self, term: Term, rules: Rules) -> tuple[Floats, Floats]:
        """The term's value without each unit in turn, and how much of the term each unit carries."""


def on_same_patients(tallies: Iterable[Evidence]) -> Iterator[Evidence]:
    patients = None
    for tally in tallies:
        if tally.patients != (patients := patients or tally.patients):
            raise ValueError("entries can be compared only on the same patients")
        yield tally
