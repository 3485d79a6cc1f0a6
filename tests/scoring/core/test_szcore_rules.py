"""SzCORE's four times as rules. Their counts are tried against timescoring beside the metric."""

import pickle

import pytest

from scoring import Rules
from scoring.core.vocabulary import SZCORE_RULES
from tests.scoring.cases import DATA

DIGEST = "0" * 64


def test_the_usual_values_leave_no_trace_even_where_they_are_given():
    given = Rules(szcore_before=30, szcore_after=60.0, szcore_gap=90, szcore_longest=300)

    assert given.settings() == Rules().settings()
    assert "szcore" not in f"{given.settings()}{given.signature(DIGEST)}"


@pytest.mark.parametrize("name", SZCORE_RULES)
def test_only_a_changed_rule_is_stored_and_signed(name):
    rules = Rules(**{name: 7.0})

    assert rules.settings() == Rules().settings() | {name: 7.0}
    assert Rules(**rules.settings()) == rules != Rules()
    assert rules.signature(DIGEST) == Rules().signature(DIGEST).replace("|ref:", f"|{name}:7|ref:")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"szcore_before": -1}, "szcore_before must be from 0 to 86,400"),
        ({"szcore_gap": float("nan")}, "szcore_gap must be from 0"),
        ({"szcore_longest": 0}, "szcore_longest must be from 1"),
        ({"szcore_before": 0.04}, "szcore_before must be a multiple of 0.1 s, not 0.04"),
        ({"szcore_after": 1e-12}, "szcore_after must be a multiple of 0.1 s"),
        ({"szcore_longest": 1.1}, "szcore_longest must be a multiple of 1 s, not 1.1"),
        ({"szcore_gap": 0, "task": "clips"}, "szcore_gap is not a rule of the task clips"),
    ],
)
def test_what_cannot_be_scored_exactly_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Rules(**changes)


def test_rules_that_were_pickled_without_them_have_the_usual_values():
    _, _, rules, _ = pickle.loads((DATA / "pickles" / "0.3.0.pickle").read_bytes())["scored"][0]

    assert "szcore_gap" not in vars(rules)
    assert rules.constants()["szcore_gap"] == 90
    assert rules.signature(DIGEST) == Rules(**rules.settings()).signature(DIGEST)
