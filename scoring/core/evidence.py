"""What rankings, intervals and comparisons need of a scored entry, whatever its task."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from scoring.core.formulas import Term, parse
from scoring.core.rules import Rules
from scoring.events.metrics.rates import Values
from scoring.events.model.timeline import Floats


class Evidence(ABC):
    """An entry's terms: over everything, for each patient, and with each unit left out in turn.

    The units are what an interval takes to be independent. As a rule they are the patients.
    """

    patients: tuple[str, ...]

    @property
    def units(self) -> int:
        return len(self.patients)

    @property
    def caveat(self) -> str | None:
        """What a reader of its intervals should know."""
        return None

    @property
    @abstractmethod
    def headlines(self) -> tuple[str, ...]:
        """The other rankings by which entries are worth ordering."""

    @property
    def tested(self) -> dict[str, list[str]]:
        """The terms that are compared patient by patient, under `sensitivity` and `specificity`."""
        return {}

    def behind(self, ranking: str) -> tuple[str, ...]:
        """The sensitivity and false-alarm rate that explain a ranking, if the task has them."""
        return ()

    def value(self, ranking: str, rules: Rules) -> Values:
        return parse(ranking).value(lambda term: self.term(term, rules))

    def without_each(self, ranking: str, rules: Rules) -> Floats:
        return np.asarray(parse(ranking).value(lambda term: self.term_without_each(term, rules)))

    def per_patient(self, ranking: str, rules: Rules) -> Floats:
        values = parse(ranking).value(lambda term: self.term_per_patient(term, rules))
        return np.asarray(values, dtype=np.float64)

    @abstractmethod
    def term(self, term: Term, rules: Rules) -> Values: ...

    @abstractmethod
    def term_without_each(self, term: Term, rules: Rules) -> Floats: ...

    @abstractmethod
    def term_per_patient(self, term: Term, rules: Rules) -> Floats: ...

    @abstractmethod
    def weights(self, term: Term, rules: Rules) -> Floats:
        """How much of the term each unit carries."""


def on_same_patients(tallies: Iterable[Evidence]) -> Iterator[Evidence]:
    patients = None
    for tally in tallies:
        if tally.patients != (patients := patients or tally.patients):
            raise ValueError("entries can be compared only on the same patients")
        yield tally
