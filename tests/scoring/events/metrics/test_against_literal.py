"""The array code against the definitions, on sets of several recordings and under other rules."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Rules, make_hypothesis
from scoring.events.tally.report import evaluate
from tests.scoring.cases import COARSE, FINE, reference_of, rows_of, sets
from tests.scoring.events.metrics import literal

RULES = st.builds(
    Rules,
    epoch_length=st.sampled_from((0.25, 0.2, 0.3333, 1.0, 7.0)),
    ovlp_guard=st.sampled_from((0.0, 0.0001, 0.25, 1.0, 86_400.0)),
    atwv_collar=st.sampled_from((0.5, 0.0, 0.125, 3.0, 86_400.0)),
    longest_detection=st.sampled_from((None, None, 1.0, 2.5, 30.0, 300.0)),
)


def assert_literal(recordings, rules, metrics):
    columns = evaluate(reference_of(recordings), make_hypothesis(rows_of(recordings)), rules).tally.columns
    for at, case in enumerate(recordings):
        seizures, whole = literal.joined(case.reference), literal.joined(case.hypothesis)
        for metric in metrics:
            scored = whole if "szcore" in metric else literal.pieces(whole, rules.longest_detection)
            expected = literal.METRICS[metric](seizures, scored, case.duration, rules)
            found = {name: columns[f"{metric}.{name}"][at] for name in expected}
            assert found == pytest.approx({name: float(n) for name, n in expected.items()}, abs=1e-9), metric


@settings(max_examples=250)
@given(sets(FINE), RULES)
def test_dense_events(recordings, rules):
    assert_literal(recordings, rules, literal.METRICS)


@settings(max_examples=150)
@given(sets(COARSE), RULES)
def test_long_events(recordings, rules):
    # The literal DPALIGN is too slow for hundreds of pieces.
    rules = replace(rules, longest_detection=rules.longest_detection and max(rules.longest_detection, 30))
    assert_literal(recordings, rules, set(literal.METRICS) - {"epoch"})
