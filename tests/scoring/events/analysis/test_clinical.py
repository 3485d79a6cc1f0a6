from dataclasses import asdict
from statistics import stdev

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scoring
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.tally.report import evaluate
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD, analysis_of, scored_rows


def test_a_patients_measures_pool_their_recordings():
    first = analyse(WARD, ALARMS, RULES).clinical.with_seizures.patients[0]
    assert first.patient == "a"
    assert asdict(first.measures) == pytest.approx(
        {
            "hours": 2,
            "seizures": 3,
            "good_detection_rate": 2 / 3,
            "fd_per_hour": 3 / 2,
            "fd_per_hour_30s": 2 / 2,
            "mfdd": (10 + 20 + 30) / 3,
            "burden": 60 + 20 + 300,
            "burden_detected": 20 + 20 + 297,
            "burden_share": 337 / 380,
        }
    )


def test_seizure_free_patients_stand_apart_and_undefined_values_stay_out_of_means():
    view = analyse(WARD, ALARMS, RULES).clinical
    ill, free = view.with_seizures, view.seizure_free
    assert [[row.patient for row in group.patients] for group in (ill, free)] == [["a", "b"], ["c"]]
    assert ill.mean.good_detection_rate == pytest.approx(1 / 3)
    assert ill.deviation.fd_per_hour == pytest.approx(stdev([1.5, 0]))
    assert (ill.mean.mfdd, ill.deviation.mfdd) == (20, None)
    assert (free.mean.fd_per_hour, free.mean.good_detection_rate, free.patients[0].score) == (1, None, None)
    assert (view.pooled.good_detection_rate, view.pooled.fd_per_hour, view.pooled.mfdd) == (0.5, 0.8, 25)


@pytest.mark.parametrize(("gap", "alarms"), [(29.9999, 1), (30, 2)])
def test_false_detections_join_only_when_less_than_30_s_apart(gap, alarms):
    pooled = analysis_of([], [(0, 10), (10 + gap, 50)], duration=3600).clinical.pooled
    assert (pooled.fd_per_hour, pooled.fd_per_hour_30s) == (2, alarms)


@given(scored_rows(), st.sampled_from((0, 0.5, 20)))
def test_every_view_counts_as_ovlp_does(pair, guard):
    rules = scoring.Rules(ovlp_guard=guard)
    ovlp = evaluate(*pair, rules, threshold=0.3).report["metrics"]["ovlp"]
    analysis = analyse(*pair, rules, threshold=0.3)
    assert analysis.clinical.pooled.good_detection_rate == ovlp["sensitivity"]
    assert analysis.clinical.pooled.fd_per_hour * 24 == pytest.approx(ovlp["fa_per_24h"])
    assert len(analysis.segmentation.onset.seconds) == ovlp["tp"]
    assert sum(each.misses for each in analysis.recordings) == ovlp["fn"]
