"""Arrays and data frames mean what files mean."""

import json
import pickle
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

import scoring
from scoring import Limits, Refused, Rules, read_hypothesis, read_reference, score
from scoring.events.model import confidences, series

Y = np.repeat([0, 1, 0], [40, 20, 40])
P = np.repeat([0.1, 0.9, 0.2], [50, 20, 30])
LEVELS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


@st.composite
def arrays(draw):
    """Labels and answers by recording, of mixed types. Some answers are masks, and some a little short."""
    labels, answers = {}, {}
    for number in range(draw(st.integers(1, 4))):
        runs = st.lists(st.tuples(st.sampled_from(LEVELS), st.integers(1, 12)), min_size=1, max_size=6)
        truth, values = (np.repeat(*map(list, zip(*draw(runs), strict=True))) for _ in range(2))
        name = f"p{number // 2}_r{number}"
        labels[name] = (truth > 0.5).astype(draw(st.sampled_from(("?", "u1", "i8", "f4", ">i2"))))
        values = np.resize(values, max(1, len(truth) - draw(st.integers(0, 1))))
        kind = draw(st.sampled_from(("f8", "f4", "f2", "f4", "?", "i1")))
        answers[name] = (values if "f" in kind else values > 0.5).astype(kind)
    return labels, answers


def as_text(values):
    return [str(int(each)) if values.dtype.kind != "f" else str(each) for each in values]


def forms(named, step, folder):
    """The same series as arrays, lists, a frame with their times, and folders of .npy and of text."""
    for kind in ("npy", "txt"):
        (folder / kind).mkdir(parents=True)
    for name, values in named.items():
        np.save(folder / "npy" / name, values)
        (folder / "txt" / f"{name}.txt").write_text("probability\n" + "\n".join(as_text(values)))
    lists = {name: list(map(float, as_text(values))) for name, values in named.items()}
    rows = [(name, at * step, each) for name, values in lists.items() for at, each in enumerate(values)]
    frame = pd.DataFrame(rows, columns=["recording", "time", "probability"])
    return [named, lists, folder / "npy", folder / "txt", frame]


def in_tiny_blocks():
    """Runs then cross the borders of slices, windows and parts, as they do in long recordings."""
    return mock.patch.multiple(series, _SLICE=23, _JOINED=7), mock.patch.object(confidences, "_PART", 30)


@settings(max_examples=60)
@given(arrays(), st.sampled_from((1, 0.25, 1 / 256, 30)), st.sampled_from((None, 0, 0.3, 0.7, 0.9, 1)))
def test_arrays_frames_and_files_give_one_report(sides, step, threshold):
    blocks, parts = in_tiny_blocks()
    with tempfile.TemporaryDirectory() as scratch, blocks, parts:
        labels, answers = (forms(side, step, Path(scratch, str(at))) for at, side in enumerate(sides))
        reports = [score(*pair, step=step, threshold=threshold) for pair in zip(labels, answers, strict=True)]
    # A frame has times of its own, so it gets no notice about the step.
    assert reports[1:4] == [reports[0]] * 3
    assert {**reports[4], "notices": []} == {**reports[0], "notices": []}


@settings(max_examples=25)
@given(arrays(), st.sampled_from((1, 0.25)), st.sampled_from((0, 3, 8)), st.sampled_from((None, 0.3, 0.9)))
def test_arrays_and_files_give_one_curve_and_one_post_processing(sides, step, smooth, threshold):
    reference = read_reference(sides[0], step=step)
    steps = {"smooth": smooth, "threshold": threshold, "min_gap": 2, "collar": 1}
    blocks, parts = in_tiny_blocks()
    results = []
    with tempfile.TemporaryDirectory() as scratch, blocks, parts:
        for form in forms(sides[1], step, Path(scratch))[:4]:
            events = scoring.postprocess(form, step=step, **steps)
            rows = (events.recording, events.start, events.stop, events.confidence)
            results.append((scoring.curve(reference, form, step=step), np.column_stack(rows).tolist()))
    assert results[1:] == [results[0]] * 3


@pytest.mark.parametrize("rate", [1, 256])
def test_masks_give_timescorings_counts(rate):
    random = np.random.default_rng(rate)
    y, p = (np.repeat(random.random(400) < 0.06, 9 * rate) for _ in range(2))
    theirs = Annotation(y, rate), Annotation(p, rate)
    ours = score(y, p, step=1 / rate)["metrics"]
    for name, peer in (("szcore_event", EventScoring(*theirs)), ("szcore_sample", SampleScoring(*theirs))):
        assert (ours[name]["tp"], ours[name]["fp"]) == (peer.tp, peer.fp)


@pytest.mark.parametrize(
    "form", [list, tuple, pd.Series, np.ma.array, lambda a: a[:, None], lambda a: np.repeat(a, 2)[::2]]
)
def test_whatever_is_like_an_array_serves(form):
    assert score(form(Y), form(P), step=1) == score(Y, P, step=1)


def test_pandas_own_types_serve():
    assert score(pd.Series(Y, dtype="boolean"), pd.Series(P, dtype="Float64"), step=1) == score(Y, P, step=1)


@pytest.mark.pytorch
def test_a_tensor_serves_straight_from_a_model():
    import torch

    answers = torch.tensor(P, dtype=torch.float32, requires_grad=True)[None]
    assert score(torch.tensor(Y), answers, step=1) == score(Y, P, step=1)
    assert score(Y, answers.bfloat16(), step=1) == score(Y, P, step=1)


def test_a_threshold_that_was_taken_from_the_array_keeps_that_value():
    answers = np.repeat(np.float32([0, 0.1, 0]), [40, 20, 40])
    assert score(Y, answers, step=1, threshold=answers.max())["metrics"]["taes"]["sensitivity"] == 1
    assert scoring.curve(Y, answers, thresholds=np.unique(answers), step=1)[0]["sensitivity"] == 1


def test_the_sides_may_have_different_steps_and_survive_pickling():
    read = read_reference(np.repeat(Y, 256), step=1 / 256), read_hypothesis(P[::5], step=5)
    assert score(*pickle.loads(pickle.dumps(read))) == score(Y, P, step=1)


def test_a_lone_array_is_the_other_sides_only_recording():
    assert scoring.table({"pt1_a": Y}, P, "recording", step=1)[0]["ovlp.tp"] == 1
    assert score(Y, {"pt1_a": P}, step=1) == score(Y, P, step=1)
    with pytest.raises(Refused, match="single recording without a name"):
        score({"a": Y, "b": Y}, P, step=1)


def test_a_frame_is_a_table_with_any_known_headings():
    seizures = pd.DataFrame({"File": ["a_1"], "Onset": [40], "Duration": [20], "task": ["rest"]})
    detections = pd.DataFrame({"recording": ["a_1"], "start": [50], "stop": [70]}).set_index("recording")
    report = score(seizures, detections, recordings={"a_1": 100})
    assert report["metrics"] == score(Y, P, step=1)["metrics"]
    with pytest.raises(Refused, match=r"data frame, line 2: .*before the start"):
        read_hypothesis(detections.assign(stop=10))


def test_arrays_and_local_npy_files_count_against_no_limit_on_rows(tmp_path):
    np.save(tmp_path / "array.npy", P)
    for answers in (P, tmp_path / "array.npy"):
        assert score(Y, answers, step=1, limits=Limits(rows=5)) == score(Y, P, step=1)


@pytest.mark.parametrize("kind", ["?", "i8", "f4"])
def test_memory_beyond_the_arrays_stays_within_one_recording(kind):
    labels = {f"p{at}_a": np.repeat(Y > 0, 9216) for at in range(6)}
    answers = {name: np.repeat(P if "f" in kind else P > 0.5, 9216).astype(kind) for name in labels}
    score(Y, P, step=1)
    tracemalloc.start()
    report = score(labels, answers, step=1 / 256)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert report["metrics"]["taes"]["sensitivity"] == 0.5
    assert peak < answers["p0_a"].nbytes


def test_neither_pandas_nor_pytorch_nor_scipy_is_imported():
    program = (
        "import sys, scoring; y = [0, 1, 0]; p = [.1, .9, .2]\n"
        "for each in (scoring.score, scoring.table, scoring.curve): each(y, p, step=1)\n"
        "print({'pandas', 'torch', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        (None, "of the type NoneType"),
        (0.5, "of the type float"),
        (iter(P), "iterator"),
        (np.ones((100, 2)), r"shape \(100, 2\)"),
        ([("a", 1, 2)], "other things than numbers"),
        ([(50, 70)], r"shape \(1, 2\)"),
        ([[1], [1, 2]], "of the type list"),
        ({"a": 0.5}, "'a' in the hypothesis is of the type float"),
        ({"a": pd.DataFrame({"p": P})}, "of the type DataFrame"),
        (P.astype(complex), "other things than numbers"),
    ],
)
def test_anything_else_is_told_what_is_accepted(answers, words):
    with pytest.raises(TypeError, match=words + r".*\{recording: array\}"):
        score(Y, answers, step=1)


@pytest.mark.parametrize(
    ("labels", "answers", "words"),
    [
        (P, Y, "holds only 0 and 1, not 0.1"),
        (Y * 2, P, "holds only 0 and 1, not 2"),
        ((Y * 255).astype("u1"), P, "holds only 0 and 1, not 255"),
        (Y, np.append(P[:-1], np.nan), "Value 100 of 'array' is not a finite number"),
        (Y, np.append(Y[:-1], np.inf), "Value 100 of 'array' is not a finite number"),
        (Y, np.ma.masked_greater(P, 0.5), "Value 51 of 'array' is not a finite number"),
        (Y, pd.Series([0.5, None], dtype="Float64"), "Value 2 of 'array' is not a finite number"),
        (Y, P * 10, "no threshold can be assumed"),
        (Y, [], "is empty"),
        ({}, P, "reference is empty"),
        (Y, np.repeat(P, 4), "lasts 400 s, but the recording 100 s. Is the step right"),
        ({"p1/a.edf": Y, "p2/A": Y}, P, "name one recording"),
        ({"pt_a": Y}, {"pt_b": P, "pt_a": P}, "no recording 'pt_b'.* It is named in 100 rows"),
    ],
)
def test_faulty_arrays_are_refused_with_the_cause(labels, answers, words):
    with pytest.raises(Refused, match=words) as refused:
        score(labels, answers, step=1)
    assert len(refused.value.problems) <= 2


def test_slips_in_the_call_are_named():
    reference, hypothesis = read_reference(Y, step=1), read_hypothesis(P, step=1)
    key = scoring.read_key([0, 1])
    for call, words in [
        (lambda: score(Y, P), "give step="),
        (lambda: score(np.repeat(Y, 9216), P, step=256), "256 Hz is step=1/256"),
        (lambda: score(Y, P, step={"a": 1}), "step must be one number"),
        (lambda: score(Y, P, step=1, labels={"a": Y}), "Map the label 'a'"),
        (lambda: scoring.postprocess(P, step=1, smooth="5"), "smooth must be a number"),
        (lambda: scoring.curve(Y, P, step=1, thresholds=20), "thresholds is a list"),
        (lambda: scoring.make_hypothesis(pd.DataFrame({"start": [1]})), "goes to read_reference"),
        (lambda: score(hypothesis, reference), "reference comes first"),
        (lambda: score(reference, reference), "reference where a hypothesis is needed"),
        (lambda: score(Y, P, step=1, treshold=0.5), "treshold"),
        (lambda: scoring.table(Y, P, step=1, treshold=0.5), "treshold"),
        (lambda: score(Y, P, step=1, rules="neureka-2020"), "goes in preset"),
        (lambda: score({("a", 1): Y}, P, step=1), "named by text"),
        (lambda: read_hypothesis(P, step=1, patients={}), "belong to the reference"),
        (lambda: read_reference(reference), "read already"),
        (lambda: score(key, [0, 1], preset="neureka-2020"), "holds clips"),
        (lambda: score(key, hypothesis), "holds events"),
    ]:
        with pytest.raises((TypeError, Refused), match=words):
            call()


def notices(*sides, **keywords):
    return " ".join(score(*sides, **keywords)["notices"])


def test_an_option_that_had_no_effect_is_named():
    reference, rows = read_reference(Y, step=1), pd.DataFrame({"start": [50], "stop": [70]})
    assert "no effect" not in notices(reference, P, step=1)
    assert "option step had no effect." in notices(reference, rows, step=1)
    assert "option label Spike had no effect." in notices(Y, P, step=1, labels={"Spike": "seizure"})
    assert "option recordings had no effect." in notices(reference, P, step=1, recordings={"array": 100})
    assert "step had no effect on the hypothesis" in notices(reference, read_hypothesis(rows, step=1))


@pytest.mark.parametrize("whole", [pd.Series(P), pd.DataFrame({"probability": P})])
def test_an_index_shows_values_that_were_shuffled_or_dropped(whole):
    with pytest.raises(Refused, match="index is out of order"):
        score(Y, whole.sample(frac=1, random_state=0), step=1)
    assert "index has gaps" in notices(Y, whole.drop([3, 4]), step=1)
    joined = pd.concat([whole[:30], whole[30:].reset_index(drop=True)])
    by_the_clock = whole.set_axis(pd.date_range("2030-01-01", periods=100, freq="s", name=None))
    assert score(Y, joined, step=1) == score(Y, by_the_clock, step=1) == score(Y, P, step=1)


def test_a_frame_with_times_may_be_in_any_order():
    frame = pd.DataFrame({"time": np.arange(100), "probability": P}).sample(frac=1, random_state=0)
    assert score(Y, frame, step=1) == score(Y, P, step=1)


def test_a_threshold_above_everything_and_an_absent_array_are_noticed():
    assert "every row is below the threshold of 50" in notices(Y, P, step=1, threshold=50)
    assert "the threshold is 50" in notices(Y, P, rules=Rules(task="clips"), threshold=50)
    assert "no series for 1 recording (first a_2)" in notices({"a_1": Y, "a_2": Y}, {"a_1": P}, step=1)


def test_two_files_of_one_series_each_are_told_how_they_are_paired(tmp_path):
    np.save(tmp_path / "labels.npy", Y)
    np.save(tmp_path / "answers.npy", P)
    with pytest.raises(Refused, match="file is named after its recording"):
        score(tmp_path / "labels.npy", tmp_path / "answers.npy", step=1)


def test_a_series_of_another_length_than_its_recording_is_noticed():
    assert "lasts 25 s, but the recording 100 s" in notices(Y, P[::4], step=1)
    assert "lasts 200 s, but the recording 100 s" in notices(Y, np.append(Y, Y * 0), step=1)
    assert "lasts" not in notices(Y, P[:-4], step=1)


def test_flagging_most_of_the_time_is_noticed_with_its_likely_cause():
    a_row_a_second = scoring.make_hypothesis(("array", at, at + 1, each) for at, each in enumerate(P))
    assert "(100%). Every row is a detection" in notices(Y, a_row_a_second, step=1)
    assert "most of the time" not in notices(Y, a_row_a_second, step=1, threshold=0.5)
    assert "background class" in notices(Y, 1 - P, step=1)
    assert "0 and 1 swapped" in notices(Y, 1 - Y, step=1)
    assert "most of the time" not in notices(1 - Y, 1 - Y, step=1)


def test_one_fold_against_all_patients_is_noticed():
    labels = {f"p{at // 2}_{at}": Y for at in range(8)}
    assert "no row for 3 of the 4 patients (first p1)" in notices(labels, {"p0_0": P}, step=1)
    assert "no row for" not in notices(labels, dict.fromkeys(labels, Y * 0), step=1)


def test_patients_can_be_given_wherever_a_reference_is_read(tmp_path):
    labels, patients = dict.fromkeys(("r1", "r2", "r3"), Y), {"R1.edf": "a", "r2": "a", "r3": 7, "r4": "c"}
    assert "Every recording counts as a patient of its own" in notices(labels, {}, step=1)
    expected = score(labels, {}, step=1, patients=patients)
    assert "patient" not in " ".join(expected["notices"])
    for form in forms(labels, 1, tmp_path):
        reference = read_reference(form, step=1, patients=pd.Series(patients))
        assert score(reference, {})["signature"] == expected["signature"]
    rows = scoring.table(read_reference(labels, step=1), {}, patients=patients)
    assert [(row["patient"], row["duration"]) for row in rows] == [("7", 100), ("a", 200)]
    assert "No patient is given for 2 recordings" in notices(labels, {}, step=1, patients={"r1": "a"})
    with pytest.raises(Refused, match="names none of the recordings"):
        score(labels, {}, step=1, patients={"a": "r1"})


@pytest.mark.parametrize(
    ("rules", "is_told"),
    [
        (Rules(), True),
        (Rules("ovlp.f1"), False),
        (Rules(channel_weight=0), False),
        (Rules("ovlp.f1 - channels / 100"), True),
        (Rules("ovlp.f1", tie_break=("neureka",)), True),
    ],
)
def test_channel_counts_are_noticed_only_where_they_rank(rules, is_told):
    assert ("channel" in notices(Y, P, step=1, rules=rules)) == is_told
    assert "channel" not in " ".join(scoring.table(Y, P, "seizure", step=1, rules=rules).notices)
    assert "channel" in " ".join(scoring.compare(Y, {"a": P}, "neureka", step=1, rules=rules)["notices"]) or (
        not rules.channel_weight
    )
    assert ("channel" in json.dumps(scoring.tune(Y, P, step=1, rules=rules, smooth=0, collar=0))) == is_told
