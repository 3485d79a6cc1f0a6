"""How often the 95% intervals hold the truth, on simulated cohorts; and a large board's memory."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from numpy.random import Generator

from benchmarks.measuring import judge
from scoring.core.arrays import Floats, Ints
from scoring.core.rules import Rules
from scoring.events.tally.per_patient import Tally
from scoring.statistics.intervals import estimate
from scoring.statistics.uncertainty import board_uncertainty

POPULATION = 100_000
# Seizures a patient. In the last two, a tenth of the patients have about half of them or more.
SEIZURES: dict[str, Callable[[Generator], Ints]] = {
    "even": lambda random: random.poisson(6, POPULATION),
    "uneven": lambda random: random.poisson(random.gamma(1, 7, POPULATION)),
    "many without": lambda random: random.poisson(random.gamma(0.4, 20, POPULATION)),
    "heavy tail": lambda random: np.ceil(random.lognormal(1.2, 1.5, POPULATION)).astype(np.int64),
}
# The beta distribution of a patient's sensitivity, and the mean false alarms a day.
DETECTORS = {"fair": (3, 2, 2), "erratic": (1, 1, 8), "good": (4, 1, 1), "poor": (1, 4, 1)}
RANKINGS = ("neureka", "taes.sensitivity", "taes.f1", "taes.fa_per_24h")


def population(seizures: Ints, detector: tuple[float, float, float], random: Generator) -> dict[str, Floats]:
    """Patients differ, so the seizures of one are not independent, nor are the false alarms."""
    a, b, alarms = detector
    n = len(seizures)
    days = 0.5 + np.arange(n) % 6 / 2
    hits = random.binomial(seizures, random.beta(a, b, n))
    false = random.poisson(days * random.exponential(alarms, n))
    columns = {"taes.tp": hits, "taes.fn": seizures - hits, "taes.fp": false, "duration": 86_400 * days}
    columns |= {"detections": hits + false, "channels": 19 * (hits + false)}
    return {name: column.astype(np.float64) for name, column in columns.items()}


def cohort(everyone: dict[str, Floats], picked: Ints) -> Tally:
    return Tally(("",) * len(picked), {name: column[picked] for name, column in everyone.items()}, 19)


def coverage(seizures: str, detectors: tuple[str, ...], ranking: str, patients: int, cohorts: int) -> float:
    """Percent of the intervals that hold one detector's true score, or the true difference of two."""
    random, rules = np.random.default_rng(0), Rules(ranking)
    counts = SEIZURES[seizures](random)
    sides = [population(counts, DETECTORS[detector], random) for detector in detectors]

    def interval_and_value(picked: Ints) -> tuple[tuple[float, float] | None, float]:
        first, *other = (estimate(cohort(side, picked), rules) for side in sides)
        found = first - other[0] if other else first
        return found.interval(), found.value

    truth = interval_and_value(np.arange(POPULATION))[1]
    drawn = (
        interval_and_value(picked)[0] for picked in random.integers(POPULATION, size=(cohorts, patients))
    )
    return 100 * float(np.mean([low <= truth <= high for low, high in filter(None, drawn)]))


def rank_coverage(seizures: str, patients: int, cohorts: int) -> float:
    """Percent of the ranges that hold the true rank, on a board of ten detectors about two points apart."""
    random, rules = np.random.default_rng(0), Rules()
    counts = SEIZURES[seizures](random)
    best_first = [population(counts, (3.5 - step, 1.5 + step, 2), random) for step in np.arange(10) / 10]
    held = []
    for picked in random.integers(POPULATION, size=(cohorts, patients)):
        board = board_uncertainty([cohort(side, picked) for side in best_first], rules) or []
        ranges = [row.rank_range for row in board if row.rank_range]
        held += [best <= rank <= worst for rank, (best, worst) in enumerate(ranges, 1)]
    return 100 * float(np.mean(held))


def large_board(teams: int, patients: int) -> Iterator[Tally]:
    random = np.random.default_rng(0)
    seizures = random.poisson(7, patients)
    return (
        cohort(population(seizures, DETECTORS["fair"], random), np.arange(patients)) for _ in range(teams)
    )


def main() -> None:
    alone: list[tuple[str, ...]] = [(name,) for name in DETECTORS]
    pairs: list[tuple[str, ...]] = [("good", "fair"), ("erratic", "poor")]
    for patients in (8, 20, 80):
        for what, ranking, sides in (
            *((ranking, ranking, alone) for ranking in RANKINGS),
            ("neureka difference", "neureka", pairs),
        ):
            held = [coverage(*case, ranking, patients, 4_000) for case in product(SEIZURES, sides)]
            figures = f"{min(held):.1f}% to {max(held):.1f}% over {len(held)} kinds of cohort"
            judge(f"{patients} patients, {what}, least % held", figures, min(held), at_least=93)
            if patients == 80:
                judge(f"{patients} patients, {what}, most % held", figures, max(held), at_most=97)
    ranks = [rank_coverage(seizures, 8, 500) for seizures in SEIZURES]
    judge("8 patients, ranks, least % held", f"at most {max(ranks):.1f}%", min(ranks), at_least=93)
    for patients in (125, 1_000):
        began = time.process_time()
        board_uncertainty(large_board(5_000, patients), Rules())
        took = time.process_time() - began
        tracemalloc.start()
        board_uncertainty(large_board(5_000, patients), Rules())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        judge(f"5,000 teams on {patients:,} patients, MB", f"{took:.1f} s of CPU", peak / 1e6, at_most=500)


if __name__ == "__main__":
    main()
