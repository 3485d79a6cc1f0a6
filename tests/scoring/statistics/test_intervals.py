from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import scoring
from benchmarks.intervals import coverage
from scoring.core.vocabulary import RANKINGS
from scoring.statistics.intervals import estimate, holm, score_interval
from tests.scoring.events.analysis.examples import ovlp_tally, tallies_of

SENSITIVITY = scoring.Rules("ovlp.sensitivity")


@pytest.mark.parametrize("seizures", ["even", "many without", "heavy tail"])
@pytest.mark.parametrize("detectors", [("fair",), ("good", "fair")], ids=["score", "difference"])
def test_intervals_hold_the_truth_with_8_patients_and_are_no_wider_than_needed_with_80(seizures, detectors):
    assert coverage(seizures, detectors, "neureka", patients=8, cohorts=1_500) >= 93
    assert 93 <= coverage(seizures, detectors, "neureka", patients=80, cohorts=1_500) <= 97


def test_leaving_a_patient_out_is_scoring_the_others():
    (tally,) = tallies_of(0.6)
    others = (1 - np.eye(12)) * 12 / 11
    for ranking in RANKINGS:
        rules = scoring.Rules(ranking)
        expected = tally.value(ranking, rules, others)
        np.testing.assert_allclose(tally.jackknife(ranking, rules)[0], expected, atol=1e-9, err_msg=ranking)


def test_equal_patients_without_skew_get_students_interval_widened_for_their_number():
    hits = np.array([3, 4, 4, 5, 5, 6, 6, 7])
    expected = stats.t.interval(0.95, 7, loc=0.5, scale=stats.sem(hits / 10) * 8 / 7)
    assert score_interval(ovlp_tally(hits, 10 - hits), SENSITIVITY) == pytest.approx(expected, abs=1e-6)


def test_with_many_patients_it_agrees_with_scipys_bootstrap():
    random = np.random.default_rng(1)
    hits, misses = random.poisson(4, 600), random.poisson(random.gamma(2, 2, 600))
    expected = stats.bootstrap(
        (hits, misses),
        lambda tp, fn, axis: tp.sum(axis) / (tp + fn).sum(axis),
        paired=True,
        n_resamples=5_000,
        rng=random,
    )
    interval = score_interval(ovlp_tally(hits, misses), SENSITIVITY)
    assert interval == pytest.approx(tuple(expected.confidence_interval), abs=0.2 * expected.standard_error)


def test_an_interval_leans_to_the_skew_and_stays_among_possible_values():
    low, high = score_interval(ovlp_tally([9] * 7 + [1], [0] * 7 + [8]), SENSITIVITY)
    assert 0 < low < 64 / 72 < high == 1
    low, high = score_interval(ovlp_tally([1] * 8, 0, [20] * 7 + [36]), scoring.Rules("ovlp.fa_per_24h"))
    assert high - 22 > 22 - low > 0


def test_p_is_five_percent_just_where_the_interval_reaches_zero():
    strong, weak = (estimate(tally, scoring.Rules()) for tally in tallies_of(0.9, 0.5))
    difference = strong - weak
    for end in difference.interval():
        assert replace(difference, value=difference.value - end).p_value() == pytest.approx(0.05, abs=1e-6)


def test_holm_steps_down():
    assert holm([0.01, 0.04, None, 0.03, 0.005]) == pytest.approx([0.03, 0.06, None, 0.06, 0.02])
