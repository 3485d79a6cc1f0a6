import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import scoring
from benchmarks.intervals import large_board, rank_coverage
from scoring.core.vocabulary import RANKINGS
from scoring.events.tally.report import evaluate
from scoring.statistics import bootstrap
from scoring.statistics.bootstrap import patient_weights
from scoring.statistics.comparison import head_to_head
from scoring.statistics.uncertainty import Uncertainty, board_uncertainty
from tests.scoring.cases import ROOT
from tests.scoring.events.analysis.examples import cohort, detector, ovlp_tally, tallies_of

SENSITIVITY = scoring.Rules("ovlp.sensitivity")


def test_the_draws_never_change():
    # Frozen editions are verified against these draws. This pins them; it does not derive them.
    (weights,) = patient_weights(6)
    assert weights[[0, -1]].tolist() == [[0, 2, 1, 1, 1, 1], [0, 2, 2, 0, 2, 0]]
    assert weights.shape == (2000, 6)
    assert (weights.sum(axis=1) == 6).all()


def test_the_draws_do_not_depend_on_the_block_size(monkeypatch):
    tallies = tallies_of(0.9, 0.8, 0.7, 0.6, 0.5)
    whole = board_uncertainty(tallies, SENSITIVITY)
    monkeypatch.setattr(bootstrap, "_BLOCK", 1_000)
    assert board_uncertainty(tallies, SENSITIVITY) == whole


def test_a_board_tells_a_clear_lead_from_a_lucky_one():
    leader, rival, weak = [9, 5, 9, 5, 9, 5, 9, 6], [5, 9, 5, 9, 5, 9, 5, 9], [1] * 8
    tallies = [ovlp_tally(hits, 10 - np.array(hits)) for hits in (leader, rival, weak)]
    first, second, third = board_uncertainty(tallies, SENSITIVITY)
    assert (first.rank_range, first.tied_with_leader) == ((1, 2), True)
    assert (second.rank_range, second.tied_with_leader) == ((1, 2), True)
    assert third == Uncertainty((0.1, 0.1), (3, 3), False)


def test_only_earlier_editions_correct_ties_for_the_size_of_the_board():
    leader, rival = (ovlp_tally(hits, 10 - np.array(hits)) for hits in ([6] * 6 + [5] * 6, [5] * 12))
    assert not board_uncertainty([leader, rival], SENSITIVITY)[1].tied_with_leader
    assert not board_uncertainty([leader, *[rival] * 20], SENSITIVITY)[1].tied_with_leader
    assert board_uncertainty([leader, *[rival] * 20], SENSITIVITY, holm_corrected=True)[1].tied_with_leader


def test_on_a_board_of_56_a_tie_with_the_leader_is_what_head_to_head_says():
    reference = cohort(12)
    skills = np.linspace(0.3, 0.9, 56)
    tallies = [
        evaluate(reference, detector(reference, skill, seed=at)).tally for at, skill in enumerate(skills)
    ]
    tallies.sort(key=lambda tally: -tally.value("ovlp.sensitivity", SENSITIVITY))
    tied = [each.tied_with_leader for each in board_uncertainty(tallies, SENSITIVITY)]
    assert tied == [head_to_head(tallies[0], each, SENSITIVITY).p > 0.05 for each in tallies]
    assert (
        1
        < sum(tied)
        < sum(each.tied_with_leader for each in board_uncertainty(tallies, SENSITIVITY, holm_corrected=True))
    )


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


def test_a_score_that_rests_on_one_patient_claims_no_certainty():
    tallies = [ovlp_tally([hits, 0, 0, 0, 0], [4 - hits, 0, 0, 0, 0]) for hits in (3, 1)]
    assert board_uncertainty(tallies, SENSITIVITY)[1] == Uncertainty(None, (1, 2), True)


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


def test_workers_and_pages_import_neither_scipy_nor_matplotlib():
    modules = ", ".join(
        f"scoring.{name}"
        for name in ("display.comparisons", "events.explaining.sections", "events.charts.analysis_charts")
    )
    program = f"import sys, {modules}; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True
    )
    loaded = set(run.stdout.split())
    assert "scoring.statistics.uncertainty" in loaded
    assert not loaded & {"scipy", "matplotlib"}


@pytest.mark.parametrize("seizures", ["even", "heavy tail"])
def test_plausible_ranks_hold_the_true_ones_with_eight_patients(seizures):
    assert rank_coverage(seizures, patients=8, cohorts=50) >= 93


def test_a_large_board_keeps_no_tally_and_one_small_number_a_draw():
    board_uncertainty(large_board(2, 125), scoring.Rules())
    tracemalloc.start()
    try:
        assert len(board_uncertainty(large_board(1_000, 125), scoring.Rules())) == 1_000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6
