from dataclasses import asdict, astuple
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, roc_auc_score

import scoring
from scoring.events.analysis import threshold_sweep
from scoring.events.analysis.confidence_levels import levels_of
from scoring.events.analysis.curve_areas import roc_area
from scoring.events.analysis.curves import FA_LIMITS, trace_curves
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.metrics import COUNTERS
from scoring.events.model.detections import place
from scoring.events.tally.report import evaluate, flagged_share
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD, analysis_of, noisy_series, scored_rows


def assert_scores_as_a_report(curves, at, reference, hypothesis, threshold):
    metrics = evaluate(reference, hypothesis, threshold=threshold).report["metrics"]
    for metric, curve in curves.metrics.items():
        point = asdict(curve.submitted if at is None else curve.points[at])
        assert point == pytest.approx({name: metrics[metric].get(name) for name in point}), metric


@settings(max_examples=60)
@given(scored_rows(), st.sampled_from((None, 0.4, 0.5, 2)), st.sampled_from((3, 20, 100_000)))
def test_every_point_is_what_scoring_at_that_threshold_gives(pair, submitted, batch):
    reference, hypothesis = pair
    with patch.object(threshold_sweep, "_BATCH", batch):
        curves = trace_curves(reference, place(hypothesis, reference.recordings), RULES, threshold=submitted)
    assert_scores_as_a_report(curves, None, *pair, submitted)
    for at, threshold in enumerate(curves.thresholds):
        assert_scores_as_a_report(curves, at, *pair, threshold)


@needs_real_data
def test_points_on_a_real_set_are_what_scoring_gives():
    reference = scoring.read_reference(REAL_DATA / "seizeit2" / "reference.txt")
    hypothesis = scoring.read_hypothesis(REAL_DATA / "seizeit2" / "hypothesis.txt")
    curves = analyse(reference, hypothesis, RULES).curves
    assert len(curves.thresholds) == 100
    for at in range(0, 100, 9):
        assert_scores_as_a_report(curves, at, reference, hypothesis, curves.thresholds[at])


@pytest.mark.parametrize(("seed", "count", "distinct"), [*((n, 60, 20) for n in range(10)), (10, 900, 10**6)])
def test_epoch_areas_equal_scikit_learns(seed, count, distinct):
    random = np.random.default_rng(seed)
    seizures = np.sort(random.choice(6000, 10, replace=False)).reshape(-1, 2) / 10
    starts = random.integers(0, 5700, count) / 10
    rows = np.column_stack(
        [
            starts,
            starts + random.integers(1, 18_000 // count, count) / 10,
            random.integers(0, distinct, count) / distinct,
        ]
    )
    samples = np.arange(0.125, 600, 0.25)
    truth = [any(start < time <= stop for start, stop in seizures) for time in samples]
    scores = [max((c for start, stop, c in rows if start < time <= stop), default=-1) for time in samples]

    epoch = analysis_of(seizures, rows, duration=600).curves.metrics["epoch"]
    assert epoch.roc_area == pytest.approx(roc_auc_score(truth, scores))
    assert epoch.average_precision == pytest.approx(average_precision_score(truth, scores))
    # scikit-learn rescales a partial area so that chance (0.02) gives 0.5 and perfection (0.2) gives 1.
    rescaled = (1 + (epoch.partial_roc_area - 0.02) / 0.18) / 2
    assert rescaled == pytest.approx(roc_auc_score(truth, scores, max_fpr=0.2))


def test_areas_follow_the_upper_envelope():
    # The second point lies under the first and is lifted to it.
    x, y = np.array([0.1, 0.5]), np.array([0.6, 0.4])
    assert roc_area(x, y) == pytest.approx(0.1 * 0.3 + 0.4 * 0.6 + 0.5 * 0.8)
    assert roc_area(x, y, 0.2) == pytest.approx(0.1 * 0.3 + 0.1 * 0.6)


def test_best_sensitivity_at_fixed_false_alarm_rates():
    # In five hours each false alarm is 4.8 a day: none at 0.9, and one down to 0.6.
    best = analyse(WARD, ALARMS, RULES).curves.metrics["ovlp"].best_within
    expected = [(1, 0.25, 0.9), (2.5, 0.25, 0.9), (10, 0.5, 0.6), (12, 0.5, 0.6), (24, 0.5, 0.6)]
    assert [astuple(each)[:3] for each in best] == expected
    # The one row at 0.9 lasts 25 s.
    assert best[0].flagged == pytest.approx(25 / (5 * 3600))


def test_a_rate_is_reached_when_equalled_and_undefined_when_not():
    best = analysis_of([(10, 20)], [(10, 20), (50, 60)], duration=3600).curves.metrics["ovlp"].best_within
    assert [each.sensitivity for each in best] == [None, None, None, None, 1]


def test_the_clinical_curve_follows_the_thresholds():
    curves = analyse(WARD, ALARMS, RULES, threshold=0.7).curves
    assert curves.thresholds == [0.9, 0.7, 0.6, 0.4, 0.2]
    assert astuple(curves.clinical[0]) == (0.25, 0, 0, None)
    assert astuple(curves.clinical[-1]) == (0.5, 4 / 5, 3 / 5, 25)


@pytest.mark.parametrize("distinct", [1, 101])
def test_few_confidences_are_all_thresholds(distinct):
    confidences = np.linspace(0, 1, distinct)
    rows = [(2 * at, 2 * at + 1, confidence) for at, confidence in enumerate(confidences)]
    assert analysis_of([(10, 20)], rows, duration=3000).curves.thresholds == confidences[::-1].tolist()


def test_a_series_is_drawn_where_its_curves_move():
    reference, series = noisy_series(hours=24, memory=0.9)
    curves = analyse(reference, series, RULES).curves
    drawn = np.array(curves.thresholds)
    assert len(drawn) <= 102
    assert (drawn > np.quantile(series.confidence, 0.99)).sum() > 30
    assert (drawn[0], drawn[-1]) == (series.confidence.max(), series.confidence.min())
    # Every seizure's own highest confidence is there, so the detection rate rises one seizure at a time.
    found = {round(point.good_detection_rate * len(reference.seizures)) for point in curves.clinical}
    assert found == set(range(1, len(reference.seizures) + 1))


@pytest.mark.parametrize(("hours", "memory"), [(3, 0.9), (6, 0.99), (12, 0.999)])
def test_the_best_sensitivities_are_those_of_a_search_of_every_threshold(hours, memory):
    reference, series = noisy_series(hours, memory, step=4)
    rows = place(series, reference.recordings)
    curves, levels = trace_curves(reference, rows, RULES), levels_of(rows)
    every = threshold_sweep.Sweep(reference.timeline, levels, np.arange(len(levels.thresholds))).counts(
        COUNTERS, RULES
    )
    for metric, counts in every.items():
        alarms = counts["fp"] * (RULES.epoch_length if metric == "epoch" else 1) * 24 / hours
        usable = np.arange(len(alarms)) <= np.flatnonzero(np.isclose(alarms, alarms.max()))[-1]
        sensitivity = counts["tp"] / (counts["tp"] + counts["fn"])
        for limit, best in zip(FA_LIMITS, curves.metrics[metric].best_within, strict=True):
            allowed = sensitivity[usable & (alarms <= limit + 1e-9)]
            assert best.sensitivity == (pytest.approx(allowed.max()) if len(allowed) else None)
            if len(allowed):
                report = evaluate(reference, series, threshold=best.threshold).report
                assert report["metrics"][metric]["sensitivity"] == pytest.approx(best.sensitivity)
                assert report["metrics"][metric]["fa_per_24h"] <= limit + 1e-6
                assert best.flagged == pytest.approx(flagged_share(report))


def test_flagging_everything_is_no_operating_point():
    reference, series = noisy_series(hours=24, memory=0.9, strength=0.5)
    curves = analyse(reference, series, RULES).curves
    ovlp = curves.metrics["ovlp"]
    # At the lowest threshold each hour is one detection, which finds every seizure within 24 FA/24 h.
    assert ovlp.points[-1].sensitivity == 1
    assert ovlp.points[-1].fa_per_24h <= 24
    assert ovlp.best_within[-1].sensitivity < 1
    assert ovlp.best_within[-1].flagged < 0.01
    alarms = [point.fa_per_24h for point in ovlp.points]
    assert alarms[ovlp.operating_points - 1] == max(alarms) > alarms[ovlp.operating_points]
