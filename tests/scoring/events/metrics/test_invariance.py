"""How a hypothesis is written down does not change its score."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import make_hypothesis, score
from tests.scoring.cases import COARSE, FINE, TICK, reference_of, rows_of, sets


def scores(recordings, rows):
    report = score(reference_of(recordings), make_hypothesis(rows))
    return report["metrics"], report["neureka"]


def with_channels(recordings):
    return [(*row, 0.5, 1 + at % 5) for at, row in enumerate(rows_of(recordings))]


@settings(max_examples=50)
@given(sets(FINE + COARSE), st.data())
def test_row_order_changes_nothing(recordings, data):
    rows = with_channels(recordings)
    assert scores(recordings, data.draw(st.permutations(rows))) == scores(recordings, rows)


@settings(max_examples=50)
@given(sets(FINE + COARSE), st.data())
def test_splitting_a_detection_into_touching_rows_changes_nothing(recordings, data):
    rows, parts = with_channels(recordings), []
    for name, start, stop, *rest in rows:
        ends = round(start / TICK), round(stop / TICK)
        cuts = sorted({*ends, *data.draw(st.lists(st.integers(*ends), max_size=3))})
        parts += [(name, float(a * TICK), float(b * TICK), *rest) for a, b in pairwise(cuts)]
    assert scores(recordings, parts) == scores(recordings, rows)


@settings(max_examples=25)
@given(sets())
def test_writing_rows_twice_changes_nothing(recordings):
    rows = with_channels(recordings)
    assert scores(recordings, rows + rows) == scores(recordings, rows)
