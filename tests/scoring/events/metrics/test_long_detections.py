import pytest

import scoring
from scoring.core.vocabulary import FIVE_METRICS, SZCORE_METRICS
from scoring.events.analysis.per_recording import recording_timeline
from scoring.events.analysis.postprocessing import postprocess
from scoring.events.analysis.tuning import Grid, tune
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.metrics import long_detections
from tests.scoring.events.analysis.examples import ALARMS, WARD

LIMITED = scoring.Rules(longest_detection=300)
# a_1   reference      100=160                 1000=1020
#       hypothesis  0=========400=========700             2000==2300
#       pieces      0======300|300====600|=700            2000==2300
LONG = scoring.make_hypothesis(
    [("a_1", 0, 400, 0.9, 2), ("a_1", 400, 700, 0.5, 4), ("a_1", 2000, 2300, 1, 8)]
)
PIECES = scoring.make_hypothesis(
    [
        ("a_1", 0, 299.9999, 1, 4),
        ("a_1", 300, 599.9999, 1, 4),
        ("a_1", 600, 700, 1, 4),
        ("a_1", 2000, 2300, 1, 8),
    ]
)


def test_the_five_metrics_score_the_pieces_and_szcore_the_whole():
    limited, cut, whole = (
        scoring.score(WARD, LONG, rules=LIMITED),
        scoring.score(WARD, PIECES),
        scoring.score(WARD, LONG),
    )
    assert limited["neureka"] == cut["neureka"] != whole["neureka"]
    assert all(limited["metrics"][metric] == cut["metrics"][metric] for metric in FIVE_METRICS)
    assert all(limited["metrics"][metric] == whole["metrics"][metric] for metric in SZCORE_METRICS)


def test_batches_change_nothing(monkeypatch):
    rules = scoring.Rules(longest_detection=7)
    at_once = scoring.score(WARD, ALARMS, rules=rules)
    monkeypatch.setattr(long_detections, "_BATCH", 3)
    assert scoring.score(WARD, ALARMS, rules=rules) == at_once


def test_curves_the_clinical_view_timelines_and_tuning_follow():
    analysis = analyse(WARD, LONG, LIMITED)
    for at, threshold in enumerate(analysis.curves.thresholds):
        metrics = scoring.score(WARD, LONG, rules=LIMITED, threshold=threshold)["metrics"]
        for metric, curve in analysis.curves.metrics.items():
            assert curve.points[at].fa_per_24h == pytest.approx(metrics[metric]["fa_per_24h"])
    assert analysis.clinical.pooled.fd_per_hour == 3 / 5
    assert analysis.segmentation.offset.seconds == [700 - 160]
    spans = recording_timeline(WARD, LONG, "a_1", LIMITED).detections
    assert [span.outcome for span in spans] == ["hit", "false_alarm", "false_alarm", "false_alarm"]
    best = tune(WARD, LONG, LIMITED, Grid(smooth=[0], threshold=[0.5], collar=[10])).best
    tuned = postprocess(LONG, best.steps, [WARD.recordings])
    assert best.score == scoring.score(WARD, tuned, rules=LIMITED)["neureka"]["score"]


def test_unset_it_leaves_no_trace():
    assert "longest" not in f"{scoring.Rules().settings()}{scoring.Rules().signature('0' * 64)}"
    assert LIMITED.signature("abc").endswith("|atwv:0.5,999.9|longest:300|ref:abc")
    assert scoring.Rules(**LIMITED.settings()) == LIMITED


@pytest.mark.parametrize("seconds", [0, 0.5, -300, float("nan"), float("inf")])
def test_a_senseless_limit_is_refused(seconds):
    with pytest.raises(ValueError, match="longest_detection must be from 1 to"):
        scoring.Rules(longest_detection=seconds)
