"""Tables, curves and tuning give what `score` gives for the same part, threshold or steps."""

import json
from importlib import metadata

import numpy as np
import pandas as pd
import pytest

import scoring
from scoring import Refused, Rules, curve, postprocess, score, table, tune
from scoring.core.vocabulary import METRICS
from scoring.events.model import confidences
from tests.scoring.cases import REAL_DATA, needs_real_data

RANDOM = np.random.default_rng(33)
LABELS = {f"p{at // 2}_{at}": np.repeat(RANDOM.random(60) < 0.04 * (at > 1), 20) for at in range(12)}
ANSWERS = {name: (0.35 * y + 0.65 * RANDOM.random(len(y)) ** 4).round(3) for name, y in LABELS.items()}
OPTIONS = {"step": 1, "threshold": 0.6, "channels": 4}


def flat(report):
    measures = {
        f"{metric}.{name}": value for metric, its in report["metrics"].items() for name, value in its.items()
    }
    return {"duration": report["duration"], "score": report["score"], **measures}


@pytest.mark.parametrize("ranking", ["neureka", "szcore_event.mean_f1", "by_recording(ovlp.sensitivity)"])
@pytest.mark.parametrize(
    ("by", "heading", "name_of"),
    [
        ("patient", "patient", lambda name: name[:2]),
        ("recording", "recording", lambda name: name),
        ({f"P{at}": np.int64(at % 2) for at in range(9)}, "group", lambda name: int(name[1]) % 2),
    ],
)
def test_a_row_is_what_its_recordings_score_alone(by, heading, name_of, ranking):
    options = {**OPTIONS, "rules": Rules(ranking)}
    rows = json.loads(json.dumps(table(LABELS, ANSWERS, by, **options), allow_nan=False))
    assert {row[heading] for row in rows} == set(map(name_of, LABELS))
    for row in rows:
        own = {name: y for name, y in LABELS.items() if name_of(name) == row[heading]}
        expected = flat(score(own, ANSWERS, ignore_unknown=True, **options))
        assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_patients_without_a_group_are_left_out_aloud():
    rows = table(LABELS, ANSWERS, pd.Series({"p1": "north", "p2": None}), **OPTIONS)
    assert [row["group"] for row in rows] == ["north"]
    assert "Left out 5 patients without a group" in rows.notices[-1]
    for wrong in ({"p1_2": "north"}, "hospital", ["p1"]):
        with pytest.raises(Refused, match=r"\{patient: group\}"):
            table(LABELS, ANSWERS, wrong, **OPTIONS)


def test_each_seizure_and_type_has_its_outcome():
    # reference   [fnsz 10-30]      [gnsz 50-60]   [fnsz 80-90]
    # hypothesis [5-15] [20-25]                       [85-95]
    seizures = [("a_1", 10, 30, "fnsz"), ("a_1", 50, 60, "gnsz"), ("a_1", 80, 90, "fnsz")]
    reference = scoring.make_reference({"a_1": 100}, seizures)
    hypothesis = scoring.make_hypothesis([("a_1", 5, 15), ("a_1", 20, 25), ("a_1", 85, 95)])
    rows = table(reference, hypothesis, "seizure")
    assert list(rows[0]) == ["recording", "patient", "start", "stop", "type", "hit", "covered", "latency"]
    assert [tuple(row.values()) for row in json.loads(json.dumps(rows))] == [
        ("a_1", "a", 10, 30, "fnsz", True, 0.5, -5),
        ("a_1", "a", 50, 60, "gnsz", False, 0, None),
        ("a_1", "a", 80, 90, "fnsz", True, 0.5, 5),
    ]
    assert table(reference, hypothesis, "type") == [
        {"type": "fnsz", "seizures": 2, "hits": 2, "sensitivity": 1},
        {"type": "gnsz", "seizures": 1, "hits": 0, "sensitivity": 0},
    ]
    assert table(reference, hypothesis, "type", rules=Rules(ovlp_guard=30))[1]["hits"] == 1


@pytest.mark.parametrize("metric", METRICS)
def test_each_point_of_a_curve_is_the_score_at_its_threshold(metric):
    rows = curve(LABELS, ANSWERS, metric, step=1, longest_detection=15)
    thresholds = [row.pop("threshold") for row in rows]
    assert 50 < len(rows) <= 101
    assert thresholds == sorted(set(thresholds), reverse=True)
    for threshold, row in list(zip(thresholds, rows, strict=True))[::12]:
        report = score(LABELS, ANSWERS, step=1, threshold=threshold, longest_detection=15)
        assert row == pytest.approx({name: report["metrics"][metric].get(name) for name in row})


def test_a_curve_takes_thresholds_and_scores_that_are_no_probabilities():
    logits = {name: 10 * values - 5 for name, values in ANSWERS.items()}
    rows = curve(LABELS, logits, thresholds=np.array([0, 99, -99]), threshold=1, step=1, channels=2)
    assert [row["threshold"] for row in rows] == [99, 1, 0, -99]
    assert (rows[0]["sensitivity"], rows[0]["precision"]) == (0, None)
    assert rows.notices == ["The option channels had no effect."]
    with pytest.raises(ValueError, match="metric must be one of atwv"):
        curve(LABELS, ANSWERS, "TAES F1", step=1)
    with pytest.raises(ValueError, match="thresholds takes finite numbers, not 'nan'"):
        curve(LABELS, ANSWERS, thresholds=[np.nan], step=1)


def test_the_curve_of_a_very_long_series_is_still_exact(monkeypatch):
    monkeypatch.setattr(confidences, "_WHOLE", 5000)
    monkeypatch.setattr(confidences, "_OUTLINED", 500)
    rows = curve(LABELS, ANSWERS, step=1)
    monkeypatch.undo()
    assert rows[0]["threshold"] == max(map(max, ANSWERS.values()))
    assert rows == curve(LABELS, ANSWERS, thresholds=[row["threshold"] for row in rows], step=1)


def test_the_tuned_steps_give_the_tuned_score():
    options = {"step": 1, "rules": Rules("taes.f1")}
    tuned = tune(LABELS, ANSWERS, min_gap=[0, 5], min_length=(0, 5), collar=np.array([0, 2]), **options)
    assert json.loads(json.dumps(tuned)) == tuned
    assert tuned["score"] > tuned["score_before"] == score(LABELS, ANSWERS, **options)["score"]
    cleaned = postprocess(ANSWERS, **tuned["steps"], step=1)
    assert score(LABELS, cleaned, **options)["score"] == tuned["score"]


def test_a_given_step_is_the_only_one_tried():
    given = {"smooth": 3, "threshold": 0.25, "min_gap": 1, "min_length": 2, "collar": 0}
    assert tune(LABELS, ANSWERS, step=1, **given)["steps"] == given


def test_a_collar_stops_where_the_recording_does():
    rows = pd.DataFrame({"recording": ["a"], "start": [8], "stop": [9]})
    reference = scoring.make_reference({"a": 10}, [("a", 3, 10)])
    for cleaned in (
        postprocess([0] * 8 + [0.9, 0], step=1, collar=5, threshold=0.5, channels=2),
        postprocess(rows, collar=5, recordings=reference, channels=2),
    ):
        report = score(reference, cleaned)
        assert (report["metrics"]["taes"]["f1"], report["neureka"]["channels"], report["notices"]) == (
            1,
            2,
            [],
        )
    assert "ends are unknown" in score(reference, postprocess(rows, collar=5))["notices"][0]
    assert "preset had no effect" in score(reference, postprocess(rows, preset="neureka-2020"))["notices"][0]


def test_steps_and_options_that_do_nothing_are_named():
    def notices(hypothesis, **steps):
        return " ".join(score(LABELS, postprocess(hypothesis, step=1, **steps), step=1)["notices"])

    assert "without a threshold it drops nothing" in notices(LABELS, smooth=15)
    assert "give it to postprocess" in notices(ANSWERS, smooth=15)
    assert "channels had no effect" in table(LABELS, ANSWERS, "type", **OPTIONS).notices[-1]
    assert curve(LABELS, ANSWERS, None, [0.5], step=1, preset="szcore-2025", patients={}).notices == [
        "The option patients had no effect.",
        "The curve is that of taes, whatever the ranking. For another, give metric='szcore_event'.",
    ]


def test_clips_are_neither_tuned_nor_post_processed():
    with pytest.raises(Refused, match="means nothing for clips"):
        tune([0, 1], [0.1, 0.9], rules=Rules(task="clips"))
    with pytest.raises(Refused, match="means nothing for clips"):
        postprocess(scoring.read_predictions([0.1, 0.9]))
    with pytest.raises(Refused, match="means nothing for clips"):
        postprocess([0.1, 0.9], rules=Rules(task="clips"))


def test_the_version_is_the_packages():
    assert scoring.__version__ == metadata.version("szboard")


@pytest.fixture
def chbmit_labels():
    """CHB-MIT's labels as a data loader has them: an array for each recording, with a value a second."""
    reference = scoring.read_reference(REAL_DATA / "chbmit" / "reference.txt")
    recordings = table(reference, {}, "recording")
    labels = {row["recording"]: np.zeros(int(row["duration"]), dtype=np.int64) for row in recordings}
    for row in table(reference, {}, "seizure"):
        labels[row["recording"]][int(row["start"]) : int(row["stop"])] = 1
    return labels


@needs_real_data
def test_a_training_loop_on_chbmit_needs_no_file(chbmit_labels):
    """The model is simulated: its logits stand out more from their noise with every epoch."""
    dev = {name: y for name, y in chbmit_labels.items() if name < "sub-chb09"}
    held_out = {name: y for name, y in chbmit_labels.items() if name not in dev}
    random, options, models = np.random.default_rng(0), {"step": 1, "ignore_unknown": True}, {}
    for epoch, skill in enumerate((1.5, 4)):
        logits = {name: skill * y - 4 + random.normal(size=len(y)) for name, y in chbmit_labels.items()}
        answers = {name: 1 / (1 + np.exp(-each)) for name, each in logits.items()}
        tuned = tune(dev, answers, smooth=15, min_gap=5, min_length=5, **options)
        models[f"epoch {epoch}"] = postprocess(answers, step=1, **tuned["steps"])
    frame = pd.DataFrame(table(held_out, models["epoch 1"], by="patient", **options))
    result = scoring.compare(held_out, models, **options)
    assert 0 < tuned["steps"]["threshold"] < 0.5 and tuned["score"] > score(dev, answers, **options)["score"]
    assert len(frame) == 16 and frame["ovlp.tp"].sum() + frame["ovlp.fn"].sum() == 154
    assert [row["name"] for row in result["ranking"]] == ["epoch 1", "epoch 0"]
    assert result["pairs"][0]["low"] > 0 and result["pairs"][0]["p"] < 0.05
