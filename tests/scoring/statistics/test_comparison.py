import numpy as np
import pytest
from scipy import stats

import scoring
from scoring.statistics.comparison import head_to_head, metric_agreement
from scoring.statistics.significance import normality_test, paired_z_test, pearson
from tests.scoring.events.analysis.examples import RULES, tallies_of

STRONG, FAIR, WEAK = tallies_of(0.95, 0.6, 0.2)


@pytest.mark.parametrize("ranking", ["neureka", "szcore_event.mean_f1", "taes.fa_per_24h"])
def test_a_clear_difference_excludes_zero_whichever_way_it_is_asked(ranking):
    rules = scoring.Rules(ranking)
    result, mirrored = head_to_head(STRONG, WEAK, rules), head_to_head(WEAK, STRONG, rules)
    low, high = result.interval
    assert low < result.difference == result.first - result.second < high
    assert low * high > 0
    assert result.p == mirrored.p < 0.01
    assert mirrored.interval == (-high, -low)


def test_an_entry_does_not_differ_from_itself():
    result = head_to_head(FAIR, FAIR, RULES)
    assert (result.difference, result.interval, result.p) == (0, (0, 0), 1)
    assert {(test.z, test.corrected_p) for test in result.tests} == {(0, 1)}


def test_z_and_normality_tests_equal_scipys():
    tests = head_to_head(FAIR, WEAK, RULES).tests
    assert len(tests) == 7 + 5
    for test in tests:
        one, other = (tally.per_patient(test.measure, RULES) for tally in (FAIR, WEAK))
        one, other = one[~np.isnan(one)], other[~np.isnan(other)]
        z = stats.ttest_rel(one, other).statistic
        normal = stats.kstest(other, stats.norm(other.mean(), other.std(ddof=1)).cdf)
        assert test.patients == (11 if "sensitivity" in test.measure else 12)
        assert (test.z, test.p) == pytest.approx((z, 2 * stats.norm.sf(abs(z))))
        assert test.corrected_p >= test.p
        assert test.second_normality.distance == pytest.approx(normal.statistic)
        assert test.second_normality.p == pytest.approx(normal.pvalue)


def test_a_worked_z_test():
    # The mean is 3, and its standard error the root of 2.5 / 5.
    assert paired_z_test(np.array([1.0, 2, 3, 4, 5]))[0] == pytest.approx(3 / 0.5**0.5)


def test_a_small_p_speaks_against_normality():
    bell = stats.norm.ppf(np.linspace(0.01, 0.99, 100))
    assert normality_test(bell)[1] > 0.9
    assert normality_test(np.sign(bell))[1] < 0.001


def test_values_that_do_not_vary_have_no_statistic():
    assert paired_z_test(np.ones(9)) == normality_test(np.ones(9)) == (None, None)
    assert pearson(np.ones(9), np.arange(9.0)) is None


def test_each_patient_has_both_results():
    seizure_free, pair, *_ = head_to_head(STRONG, WEAK, RULES).patients
    assert (seizure_free.patient, seizure_free.difference) == ("p00", None)
    assert pair.first.sensitivity == STRONG.per_patient("taes.sensitivity", RULES)[1]
    assert pair.second.fa_per_24h == WEAK.per_patient("taes.fa_per_24h", RULES)[1]
    assert pair.difference == pair.first.score - pair.second.score


def test_under_five_patients_nothing_is_tested():
    result = head_to_head(*tallies_of(0.9, 0.3, patients=4), RULES)
    assert (result.enough_patients, result.interval, result.p, result.tests) == (False, None, None, [])
    assert result.difference > 0


def test_entries_are_ranked_under_each_metric_in_the_order_given():
    result = metric_agreement([WEAK, STRONG, FAIR, STRONG], scoring.Rules("taes.fa_per_24h"))
    assert result.rankings[:2] == ["taes.fa_per_24h", "neureka"]
    assert [set(ranks) for ranks in result.ranks] == [{4}, {1}, {3}, {1}]


def test_correlations_equal_scipys():
    tallies = [STRONG, FAIR, WEAK]
    result = metric_agreement(tallies, RULES)
    scores = np.array(result.scores)
    assert result.between_scores.r[0][1] == pytest.approx(
        stats.pearsonr(scores[:, 0], scores[:, 1]).statistic
    )
    for matrix, first in ((result.between_sensitivities, 1), (result.between_specificities, 0)):
        x, y = (
            np.ravel([t.per_patient(name, RULES)[first:] for t in tallies]) for name in matrix.measures[2:4]
        )
        assert matrix.r[2][3] == matrix.r[3][2] == pytest.approx(stats.pearsonr(x, y).statistic)
