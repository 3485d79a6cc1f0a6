"""Sets of recordings to score: drawn by Hypothesis, kept in the repository, or lying beside it."""

from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import strategies as st

import scoring

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
INPUTS = DATA / "inputs"
REAL_DATA = ROOT.parent / "shared" / "data"
needs_real_data = pytest.mark.skipif(
    not REAL_DATA.is_dir(), reason="the real sets in ../shared/data are absent"
)

TICK = Fraction(1, 10_000)
# Steps that put edges on sample times, collars and whole seconds; and on SzCORE's 30, 60, 90 and 300 s.
FINE = (Fraction(1, 8), Fraction(1, 4), Fraction(1, 10), Fraction(1))
COARSE = (Fraction(10), Fraction(30), Fraction(59, 2), Fraction(75))


class Case(NamedTuple):
    duration: Fraction
    reference: list
    hypothesis: list


@st.composite
def cases(draw, steps=FINE):
    """Events that touch, nearly touch, share edges with the other side, and reach the recording's ends."""
    step = draw(st.sampled_from(steps))
    nudges = st.sampled_from((0, 0, 0, TICK, -TICK))

    def side():
        pairs = draw(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 12)), max_size=9))
        edges = [max(0, at * step + draw(nudges)) for at in accumulate(n for pair in pairs for n in pair)]
        return list(zip(edges[::2], edges[1::2], strict=True))

    reference, hypothesis = side(), side()
    last = max((stop for _, stop in reference + hypothesis), default=step)
    return Case(last + draw(st.integers(0, 3)) * step, reference, hypothesis)


def sets(steps=FINE):
    return st.lists(cases(steps), min_size=1, max_size=3)


def reference_of(recordings):
    """Each recording is a patient of its own, in order."""
    return scoring.make_reference(
        {f"p{at:03}": float(case.duration) for at, case in enumerate(recordings)},
        [(f"p{at:03}", float(a), float(b)) for at, case in enumerate(recordings) for a, b in case.reference],
    )


def rows_of(recordings):
    return [
        (f"p{at:03}", float(a), float(b)) for at, case in enumerate(recordings) for a, b in case.hypothesis
    ]


def report_of(*recordings, **options):
    return scoring.score(reference_of(recordings), scoring.make_hypothesis(rows_of(recordings)), **options)
