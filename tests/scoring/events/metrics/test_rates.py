"""Rates, term-weighted values and the Neureka score."""

import json
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

from scoring import Rules, make_hypothesis, make_reference, score
from scoring.events.metrics.rates import neureka_score
from tests.scoring.cases import Case, cases, report_of

#            0    10   20   30   40   50   60   70   80   90   100
# reference       [---------]              [----]
# hypothesis           [---------]                   [-]
WORKED = Case(100, [(10, 30), (60, 70)], [(20, 40), (80, 84)])


def test_epoch_rates_by_hand():
    assert report_of(WORKED)["metrics"]["epoch"] == pytest.approx(
        {
            **{"tp": 40, "fn": 80, "fp": 56, "tn": 224},
            "sensitivity": 40 / 120,
            "specificity": 224 / 280,
            "precision": 40 / 96,
            "accuracy": 264 / 400,
            "f1": 80 / 216,
            "mcc": (40 * 224 - 56 * 80) / math.sqrt(96 * 120 * 280 * 304),
            "kappa": (0.66 - 0.604) / (1 - 0.604),
            "fa_per_24h": 14 * 864,
        }
    )


def test_epoch_false_alarms_are_seconds_whatever_the_epoch():
    assert report_of(WORKED, rules=Rules(epoch_length=2))["metrics"]["epoch"]["fa_per_24h"] == 14 * 864


def test_term_weighted_values_by_hand():
    atwv = report_of(WORKED, rules=Rules(atwv_beta=10))["metrics"]["atwv"]
    assert atwv["twv_seizure"] == pytest.approx(1 - 1 / 2 - 10 * 1 / 98)
    assert atwv["twv_background"] == pytest.approx(1)
    assert atwv["atwv"] == pytest.approx((atwv["twv_seizure"] + 1) / 2)


def test_atwv_leaves_out_a_class_without_events():
    atwv = report_of(Case(100, [], []))["metrics"]["atwv"]
    assert (atwv["twv_seizure"], atwv["atwv"]) == (None, 1)
    atwv = report_of(Case(100, [(0, 100)], []))["metrics"]["atwv"]
    assert (atwv["twv_background"], atwv["atwv"]) == (None, 0)


def test_neureka_score_by_hand():
    rules = Rules(false_alarm_weight=0.01, channel_weight=6, full_montage=12)
    assert report_of(WORKED, channels=4, rules=rules)["neureka"] == pytest.approx(
        {"score": 100 * 0.25 - 0.01 * 1.5 * 864 - 2, "channels": 4, "channel_penalty": 2}
    )


@pytest.mark.parametrize(
    ("sensitivity", "alarms", "channels", "published"),
    [
        (12.37, 1.44, 16, 2.46),
        (2.04, 0.17, 2, 0.82),
        (8.93, 0.71, 17, 0.45),
        (5.98, 3.36, 3, -3.60),
        (20.00, 15.59, 4, -20.56),
    ],
)
def test_the_published_neureka_top_five(sensitivity, alarms, channels, published):
    assert neureka_score(sensitivity / 100, alarms, channels, Rules()) == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize(
    ("rows", "declared", "mean"),
    [
        ([("a", 1, 2, 1, 2), ("a", 2, 3, 1, 6), ("a", 5, 6, 1, 30)], None, 18),
        ([("a", 1, 2, 1, 3), ("a", 5, 6)], None, 11),
        ([("a", 1, 2, 1, 3), ("a", 5, 6)], 5, 4),
        ([], None, 19),
        ([], 7, 7),
    ],
)
def test_channels_are_the_mean_over_joined_detections(rows, declared, mean):
    report = score(make_reference({"a": 10}, []), make_hypothesis(rows), channels=declared)
    assert report["neureka"]["channels"] == mean


def test_values_without_meaning_are_null():
    report = report_of(Case(100, [], []))
    undefined = {name for name, value in report["metrics"]["ovlp"].items() if value is None}
    assert undefined == {"sensitivity", "precision", "f1", "mcc", "kappa"}
    assert report["neureka"]["score"] is None
    assert report["metrics"]["szcore_event"]["mean_f1"] is None
    assert json.loads(json.dumps(report, allow_nan=False)) == report


def test_counts_are_summed_before_rates_and_means_leave_out_undefined_patients():
    found, missed = Case(2000, [(100, 110)], [(100, 110)]), Case(2000, [(0, 9), (500, 509), (900, 909)], [])
    events = report_of(found, missed, Case(2000, [], []))["metrics"]["szcore_event"]
    assert (events["sensitivity"], events["mean_sensitivity"], events["mean_precision"]) == (0.25, 0.5, 1)


@settings(max_examples=30)
@given(cases())
def test_epoch_rates_equal_scikit_learns(case):
    from sklearn import metrics

    times = np.arange(0.125, float(case.duration) + 1e-9, 0.25)
    truth, guess = ([any(a < t <= b for a, b in side) for t in times] for side in case[1:])
    assume(len(set(truth)) == len(set(guess)) == 2)
    expected = {
        "sensitivity": metrics.recall_score(truth, guess),
        "specificity": metrics.recall_score(truth, guess, pos_label=False),
        "precision": metrics.precision_score(truth, guess),
        "accuracy": metrics.accuracy_score(truth, guess),
        "f1": metrics.f1_score(truth, guess),
        "mcc": metrics.matthews_corrcoef(truth, guess),
        "kappa": metrics.cohen_kappa_score(truth, guess),
    }
    epoch = report_of(case)["metrics"]["epoch"]
    assert {name: epoch[name] for name in expected} == pytest.approx(expected, abs=1e-9)
