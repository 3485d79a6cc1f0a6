import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import scoring
from scoring.analysis import bootstrap
from scoring.analysis.bootstrap import holm, p_value, patient_weights, resampled_scores, score_interval
from scoring.analysis.uncertainty import Uncertainty, board_uncertainty
from scoring.report import evaluate
from scoring.rules import RANKINGS
from tests.scoring.analysis.examples import cohort, ovlp_tally, tallies_of
from tests.scoring.cases import ROOT

SENSITIVITY = scoring.Rules("ovlp.sensitivity")


def test_the_draws_never_change():
    # Frozen editions are verified against these draws. This pins them; it does not derive them.
    (weights,) = patient_weights(6)
    assert weights[[0, -1]].tolist() == [[0, 2, 1, 1, 1, 1], [0, 2, 2, 0, 2, 0]]
    assert weights.shape == (2000, 6)
    assert (weights.sum(axis=1) == 6).all()


def test_the_draws_do_not_depend_on_the_block_size(monkeypatch):
    tallies = tallies_of(0.9, 0.5)
    whole = resampled_scores(tallies, SENSITIVITY)
    monkeypatch.setattr(bootstrap, "_BLOCK", 1_000)
    assert (resampled_scores(tallies, SENSITIVITY) == whole).all()


def test_entries_resampled_together_score_as_each_does_alone(monkeypatch):
    reference, nothing = cohort(), scoring.make_hypothesis([])
    tallies = [*tallies_of(0.9, 0.5), *(evaluate(reference, nothing, channels=n).tally for n in (2, 8, 19))]
    monkeypatch.setattr(bootstrap, "_ENTRIES_AT_ONCE", 2)
    (weights,) = patient_weights(12)
    for ranking in RANKINGS:
        rules = scoring.Rules(ranking)
        alone = [tally.value(ranking, rules, weights) for tally in tallies]
        np.testing.assert_allclose(
            resampled_scores(tallies, rules), alone, rtol=0, atol=1e-9, err_msg=ranking
        )


def test_an_interval_agrees_with_scipys_percentile_bootstrap():
    random = np.random.default_rng(1)
    hits, misses = random.poisson(4, 60), random.poisson(random.gamma(2, 2, 60))
    expected = stats.bootstrap(
        (hits, misses),
        lambda tp, fn, axis: tp.sum(axis) / (tp + fn).sum(axis),
        paired=True,
        method="percentile",
        n_resamples=20_000,
        rng=random,
    )
    # Three times the error that 2,000 draws leave in a 2.5% quantile.
    tolerance = 0.2 * expected.standard_error
    interval = score_interval(ovlp_tally(hits, misses), SENSITIVITY)
    assert interval == pytest.approx(tuple(expected.confidence_interval), abs=tolerance)


def test_the_95_percent_interval_covers_about_95_percent():
    random, covered, cohorts = np.random.default_rng(0), 0, 600
    for _ in range(cohorts):
        # Patients differ, so seizures of one patient are not independent. The true sensitivity is 0.6.
        seizures = random.poisson(6, 80)
        hits = random.binomial(seizures, random.beta(3, 2, 80))
        low, high = score_interval(ovlp_tally(hits, seizures - hits), SENSITIVITY)
        covered += low <= 0.6 <= high
    assert covered / cohorts == pytest.approx(0.95, abs=0.025)


def test_a_board_tells_a_clear_lead_from_a_lucky_one():
    leader, rival, weak = [9, 5, 9, 5, 9, 5, 9, 6], [5, 9, 5, 9, 5, 9, 5, 9], [1] * 8
    tallies = [ovlp_tally(hits, 10 - np.array(hits)) for hits in (leader, rival, weak)]
    first, second, third = board_uncertainty(tallies, SENSITIVITY)
    assert (first.rank_range, first.tied_with_leader) == ((1, 2), True)
    assert (second.rank_range, second.tied_with_leader) == ((1, 2), True)
    assert third == Uncertainty((0.1, 0.1), (3, 3), False)


def test_ties_with_the_leader_are_corrected_for_the_size_of_the_board():
    leader, rival = (ovlp_tally(hits, 10 - np.array(hits)) for hits in ([6] * 4 + [5] * 8, [5] * 12))
    assert not board_uncertainty([leader, rival], SENSITIVITY)[1].tied_with_leader
    assert board_uncertainty([leader, *[rival] * 20], SENSITIVITY)[1].tied_with_leader


def test_a_clear_loser_stays_apart_on_a_board_of_500():
    board = board_uncertainty([ovlp_tally([9] * 8, 1), *[ovlp_tally([1] * 8, 9)] * 499], SENSITIVITY)
    assert {(each.rank_range, each.tied_with_leader) for each in board[1:]} == {((2, 2), False)}


def test_fewer_false_alarms_rank_higher():
    tallies = [ovlp_tally([1] * 5, 0, alarms) for alarms in (2, 2, 7)]
    assert board_uncertainty(tallies, scoring.Rules("ovlp.fa_per_24h")) == [
        Uncertainty((2, 2), (1, 1), True),
        Uncertainty((2, 2), (1, 1), True),
        Uncertainty((7, 7), (3, 3), False),
    ]


def test_an_undefined_score_has_no_interval_and_ranks_last():
    tallies = [ovlp_tally([1] * 5, 1, 1), ovlp_tally([0] * 5, 2, 0)]
    assert board_uncertainty(tallies, scoring.Rules("ovlp.precision"))[1] == Uncertainty(None, (2, 2), False)


def test_draws_without_seizures_do_not_put_everyone_first():
    tallies = [ovlp_tally([hits, 0, 0, 0, 0], [4 - hits, 0, 0, 0, 0]) for hits in (3, 1)]
    assert board_uncertainty(tallies, SENSITIVITY)[1] == Uncertainty((0.25, 0.25), (2, 2), False)


def test_every_ranking_gets_an_interval_around_its_score():
    (tally,) = tallies_of(0.6)
    for ranking in RANKINGS:
        rules = scoring.Rules(ranking)
        low, high = board_uncertainty([tally], rules)[0].interval
        assert low <= round(float(tally.value(ranking, rules)), 6) <= high, ranking


def test_under_five_patients_are_too_few():
    assert board_uncertainty([ovlp_tally([1] * 4, 1)], SENSITIVITY) is None
    assert board_uncertainty([], SENSITIVITY) == []


def test_entries_on_different_patients_are_not_compared():
    with pytest.raises(ValueError, match="same patients"):
        board_uncertainty([ovlp_tally([1] * 5, 1), ovlp_tally([1] * 6, 1)], SENSITIVITY)


def test_p_is_twice_the_rarer_side():
    assert p_value(np.array([-1, 0, *[1] * 18, np.nan])) == 2 * 2 / 20
    assert p_value(np.zeros(9)) == 1


def test_holm_steps_down():
    assert holm([0.01, 0.04, None, 0.03, 0.005]) == pytest.approx([0.03, 0.06, None, 0.06, 0.02])


def test_workers_and_pages_import_neither_scipy_nor_matplotlib():
    program = "import sys, scoring.analysis.presentation, scoring.charts; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True
    )
    loaded = set(run.stdout.split())
    assert "scoring.analysis.uncertainty" in loaded
    assert not loaded & {"scipy", "matplotlib"}
