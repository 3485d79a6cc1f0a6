"""The counts that NEDC EEG Eval, NIST F4DE and timescoring give for 323 recordings."""

import json

import pytest

from scoring import Rules, make_hypothesis
from scoring.core.vocabulary import METRICS
from scoring.events.tally.report import evaluate
from tests.scoring.cases import DATA, Case, reference_of, report_of, rows_of
from tests.scoring.events.metrics import literal

CASES = [json.loads(line) for line in (DATA / "conformance" / "cases.jsonl").read_text().splitlines()]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def recording(case):
    return Case(case["duration"], case["reference"], case["hypothesis"])


def assert_counts(found, expected):
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, abs=1e-6, rel=0)


def test_every_case_covers_every_metric():
    assert len(CASES) == 323
    assert all(set(case["expected"]) == set(METRICS) for case in CASES)


@each_case
def test_counts_match_the_fields_scorers(case):
    metrics = report_of(recording(case))["metrics"]
    for metric, expected in case["expected"].items():
        assert_counts(metrics[metric], expected)


def test_counts_are_the_same_when_all_cases_are_one_set():
    recordings = [recording(case) for case in CASES]
    columns = evaluate(reference_of(recordings), make_hypothesis(rows_of(recordings))).tally.columns
    for at, case in enumerate(CASES):
        for metric, expected in case["expected"].items():
            assert_counts({name: columns[f"{metric}.{name}"][at] for name in expected}, expected)


@pytest.mark.parametrize("metric", METRICS)
def test_the_literal_versions_match_them_too(metric):
    # Sampling a long recording in fractions is slow, and shows nothing that a short one does not.
    for case in (case for case in CASES if metric != "epoch" or case["duration"] <= 200):
        sides = (
            literal.joined((literal.exact(a), literal.exact(b)) for a, b in case[side])
            for side in ("reference", "hypothesis")
        )
        found = literal.METRICS[metric](*sides, literal.exact(case["duration"]), Rules())
        assert_counts(found, case["expected"][metric])
