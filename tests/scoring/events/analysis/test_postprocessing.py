from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import scoring
from scoring.core.report import ranking_value
from scoring.events.analysis.postprocessing import Steps, postprocess
from scoring.events.analysis.smoothing import smooth
from scoring.events.analysis.tuning import Grid, tune
from scoring.events.model.detections import place
from scoring.events.tally.report import flagged_share
from tests.scoring.events.analysis.examples import LEVELS, RULES, noisy_series

MINUTE = scoring.make_reference({"p": 60, "q": 60}, [("p", 20, 40)])
# reference         20====================40
# hypothesis  5=6   20=====28 30==========40      50=====58 (unsure)
RAW = scoring.make_hypothesis([("p", 5, 6, 0.9), ("p", 20, 28, 0.9), ("p", 30, 40, 0.7), ("p", 50, 58, 0.3)])


def events(hypothesis, **steps):
    result = postprocess(hypothesis, Steps(**steps), [MINUTE.recordings])
    return [(start / 1e4, stop / 1e4) for start, stop in zip(result.start, result.stop, strict=True)]


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ({}, [(5, 6), (20, 28), (30, 40), (50, 58)]),
        ({"threshold": 0.7}, [(5, 6), (20, 28), (30, 40)]),
        ({"min_gap": 10}, [(5, 6), (20, 40), (50, 58)]),
        ({"min_length": 8}, [(20, 28), (30, 40), (50, 58)]),
        ({"collar": 6}, [(0, 12), (14, 60)]),
        ({"smooth": 4, "threshold": 0.5}, [(20, 28), (30, 40)]),
        # Gaps are filled before short events go, and the collar saves none of those.
        ({"min_gap": 3, "min_length": 12, "collar": 5}, [(15, 45)]),
        ({"threshold": 1, "min_gap": 3, "collar": 5}, []),
    ],
)
def test_each_step(steps, expected):
    assert events(RAW, **steps) == expected


def test_a_joined_event_keeps_the_largest_confidence_and_channel_count():
    rows = scoring.make_hypothesis([("p", 0, 5, 0.9, 2), ("p", 6, 9, 0.4, 8), ("q", 0, 1, 0.1, 1)])
    result = postprocess(rows, Steps(min_gap=86_400))
    assert (result.confidence.tolist(), result.channels.tolist()) == ([0.9, 0.1], [8, 1])


def test_on_a_row_a_second_smoothing_is_the_usual_moving_average():
    confidences = np.random.default_rng(0).random(60)
    rows = scoring.make_hypothesis([("p", at, at + 1, c) for at, c in enumerate(confidences)])
    expected = np.convolve(confidences, np.ones(5), "same") / np.convolve(np.ones(60), np.ones(5), "same")
    assert smooth(place(rows, MINUTE.recordings), 50_000).confidence == pytest.approx(expected, abs=1e-6)


ROWS = st.tuples(st.sampled_from("pq"), st.integers(0, 50), st.integers(1, 10), st.sampled_from(LEVELS))


@given(st.lists(ROWS, max_size=12), st.integers(1, 80))
def test_smoothing_equals_averaging_samples(drawn, window):
    rows = sorted(((name, start, start + n, c) for name, start, n, c in drawn), key=lambda row: row[:2])
    samples = np.arange(0.25, 60, 0.5)
    signal = {
        name: np.array([np.mean([c for n, a, b, c in rows if n == name and a < t < b] or 0) for t in samples])
        for name in "pq"
    }
    expected = [signal[name][abs(samples - (a + b) / 2) < window / 2].mean() for name, a, b, _ in rows]
    smoothed = smooth(place(scoring.make_hypothesis(rows), MINUTE.recordings), window * 10_000)
    assert smoothed.confidence == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "steps", [{"collar": -1}, {"smooth": np.nan}, {"min_gap": 1e9}, {"threshold": np.inf}]
)
def test_absurd_steps_are_refused(steps):
    with pytest.raises(ValueError, match="must be"):
        Steps(**steps)


def test_tuning_finds_the_perfect_setting_with_the_least_delay():
    seen = []
    grid = Grid(smooth=[0], min_gap=[0, 3, 9], min_length=[0, 2, 5], collar=[0, 2])
    result = tune(MINUTE, RAW, RULES, grid, channels=19, on_progress=lambda *step: seen.append(step))
    assert result.best.steps == Steps(0, 0.7, 3, 2, 0)
    assert (result.best.score, result.best.delay) == (100 - 7.5, 3 + 2)
    assert result.before.score == scoring.score(MINUTE, RAW)["neureka"]["score"]
    assert [trial.delay for trial in result.by_delay] == [0, 2, 3, 5, 5, 8, 9, 11, 14]
    assert len(seen) == result.trials
    assert all(done <= total for done, total in seen)


@pytest.mark.parametrize(
    ("ranking", "best"),
    [("neureka", max), ("szcore_event.mean_f1", max), ("epoch.fn", min), ("ovlp.precision", max)],
)
def test_tuning_equals_trying_every_setting_by_hand(ranking, best):
    rules, axes = scoring.Rules(ranking), ([0, 4], [0.2, 0.8, 2], [0, 3], [0, 9], [0, 1])

    def score(steps):
        processed = postprocess(RAW, steps, [MINUTE.recordings])
        return ranking_value(scoring.score(MINUTE, processed, rules=rules), ranking)

    result = tune(MINUTE, RAW, rules, Grid(*axes))
    scores = [score(Steps(*values)) for values in product(*axes)]
    assert result.best.score == score(result.best.steps) == best(s for s in scores if s is not None)


def test_a_limit_on_the_delay_binds_the_search():
    result = tune(MINUTE, RAW, RULES, Grid(smooth=[0], collar=[0], max_delay=4))
    assert max(trial.delay for trial in [result.best, *result.by_delay]) == 4
    with pytest.raises(ValueError, match="at most 4 s"):
        Grid(min_gap=[5], max_delay=4)


def test_tuning_finds_the_threshold_of_a_series_whose_useful_values_are_crowded():
    reference, series = noisy_series(hours=12, memory=0.9, scale=lambda values: expit(3 * values))
    rules, grid = scoring.Rules("epoch.f1"), Grid(smooth=[0], min_gap=[0], min_length=[0], collar=[0])
    useful = np.sort(series.confidence)[-400:]
    assert useful.min() > 0.99
    best = max(scoring.score(reference, series, rules=rules, threshold=each)["score"] for each in useful)
    assert tune(reference, series, rules, grid).best.score == pytest.approx(best)


def test_tuning_does_not_offer_flagging_everything():
    reference, series = noisy_series(hours=3, memory=0.9, strength=0.5)
    grid = Grid(smooth=[0], min_gap=[0, 60], min_length=[0], collar=[0, 60])
    result = tune(reference, series, scoring.Rules("ovlp.f1"), grid)
    assert result.before.score > result.best.score
    assert flagged_share(scoring.score(reference, postprocess(series, result.best.steps))) < 0.51
