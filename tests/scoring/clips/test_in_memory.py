"""Arrays, mappings and data frames of clips mean what the same table in a file means."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from scoring import Limits, Refused, Rules, curve, read_key, read_predictions, score, table
from scoring.files.source import File
from tests.scoring.cases import ROOT
from tests.scoring.clips.examples import CLIPS, KEY, RULES, SENT, key_of, sent

Y, P = [1, 0, 1, 0], [0.9, 0.2, 0.4, 0.6]
NAMED_Y, NAMED_P = (dict(zip("abcd", values, strict=True)) for values in (Y, P))
SHUFFLED = pd.Series(Y, index=[2, 0, 3, 1])
OF_KEY = {"a/1.mat": "x", "a/2.mat": "Y", "b/1.mat": "y", "b/2.mat": "z", "b/3.mat": "z"}


def binary(random, count):
    labels = random.permutation(np.arange(count) % 3 == 0).astype(random.choice(["?", "i1", "i8", "f4"]))
    answers = random.random(count).round(random.choice([1, 9])).astype(random.choice(["f2", "f4", "f8"]))
    return labels, answers, "clips.auc", metrics.roc_auc_score(labels, answers)


def classes(random, count):
    labels, answers = random.choice(["Focal", "absence", "tonic clonic", "é"], (2, count))
    return labels, answers, "clips.macro_f1", metrics.f1_score(labels, answers, average="macro")


def grades(random, count):
    labels, answers = random.integers(1, 5, (2, count))
    return labels, answers, "clips.kappa", metrics.cohen_kappa_score(labels, answers)


def targets(random, count):
    labels, answers = (
        random.permuted(np.arange(count)[:, None] % [2, 3] == 0, axis=0),
        random.random((count, 2)),
    )
    return labels, answers, "clips.auc", metrics.roc_auc_score(labels, answers)


def votes(random, count):
    chosen, answers = random.permutation(np.arange(count) % 3), random.dirichlet([1, 1, 1], count)
    return 2 * np.eye(3)[chosen], answers, "clips.kl", metrics.log_loss(chosen, answers)


def frame(values, random, **more):
    columns = dict(enumerate(values.T)) if values.ndim > 1 else {"value": values}
    return pd.DataFrame({"clip": range(len(values)), **columns, **more}).sample(frac=1, random_state=random)


def saved(frame):
    return File("a.csv", frame.to_csv(index=False).encode())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", [binary, classes, grades, targets, votes])
def test_arrays_mappings_frames_and_files_give_one_report(kind, seed):
    random = np.random.default_rng(seed)
    labels, answers, ranking, peer = kind(random, random.integers(30, 130))
    patients = random.integers(0, 6, len(labels))
    options = {"rules": Rules(ranking, task="clips"), "threshold": 0.7}
    key, given = frame(labels, random, patient=patients), frame(answers, random)
    expected = score(saved(key), saved(given), **options)
    assert expected["score"] == pytest.approx(peer)
    assert score(key, given, **options) == expected
    found = [score(labels, answers, patients=patients, **options)]
    if labels.ndim == 1:
        named = [dict(enumerate(each)) for each in (labels, answers, patients)]
        found.append(score(*named[:2], patients=named[2], **options))
        found.append(
            score(
                key.set_index("clip").value,
                given.set_index("clip").value,
                patients=patients[key["clip"]],
                **options,
            )
        )
        found.append(score(pd.Series(labels), list(answers), patients=pd.Series(patients), **options))
    assert found == [expected] * len(found)


def test_a_float32_is_the_decimal_that_it_prints_as():
    random = np.random.default_rng(0)
    values = random.integers(0, 2**32, 50_000, dtype=np.uint32).view(np.float32)
    values = np.concatenate([values[np.isfinite(values)], random.random(50_000, np.float32)])
    values = np.append(values, np.float32([*2.0 ** np.arange(-40, 40), *10.0 ** np.arange(-20, 20)]))
    read = read_predictions(values)
    assert (read.columns[0].values == values.astype(str).astype(float)[read.clips.astype(int)]).all()


@pytest.mark.pytorch
def test_a_tensor_with_a_gradient_and_one_column():
    import torch

    answers = torch.tensor(P, requires_grad=True)[:, None]
    assert score(torch.tensor(Y), answers, rules=RULES) == score(Y, P, rules=RULES)


def test_no_other_library_is_imported():
    program = (
        "import sys, scoring; key = scoring.read_key([0, 1], patients=[1, 2]); scoring.table(key, [0, 1]);"
        "scoring.curve(key, [0, 1]); print({'pandas', 'torch', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True) == "set()\n"


def test_memory_has_no_limit_on_rows():
    assert score(Y, P, rules=RULES, limits=Limits(rows=2))["clips"] == 4


@pytest.mark.parametrize("labels", [[1, 0, np.nan, 0], [1, 0, None, 0], ["yes", "no", np.nan, "no"]])
def test_a_missing_label_is_not_scored(labels):
    report = score(labels, P, rules=RULES)
    assert (report["clips"], report["score"]) == (3, 1)
    assert "Left out 1 clip with an empty label" in report["notices"][0]


def test_a_frames_index_of_words_names_its_clips():
    assert (
        score(pd.DataFrame({"y": NAMED_Y}), pd.DataFrame({"p": NAMED_P})[::-1], rules=RULES)["score"] == 0.75
    )


@pytest.mark.parametrize(
    ("labels", "answers", "options", "error", "said"),
    [
        (Y, P[:3], {}, Refused, "equal length"),
        (Y, [*P, 1], {"ignore_unknown": True}, Refused, "equal length"),
        (Y, [1, np.nan, 0, 0], {}, Refused, "value of '1' is not a finite number"),
        (Y, dict(enumerate(P)), {}, Refused, "The answers name their clips"),
        (NAMED_Y, P, {}, Refused, "The labels name their clips"),
        (SHUFFLED, P, {}, Refused, "to_numpy"),
        (SHUFFLED, pd.Series(P), {}, Refused, "to_numpy"),
        (pd.Series(Y, index=[0, 1, 0, 1]), P, {}, Refused, "is repeated"),
        (Y, np.column_stack([P, P]), {}, Refused, r"answers\[:, 1\]"),
        ([0, 1, 2, 2], np.eye(4), {"preset": "infant-2022"}, Refused, "argmax"),
        (np.eye(4), P, {}, Refused, "a column for each"),
        (pd.DataFrame({"a": Y, "b": Y}), P, {}, Refused, "If no column names the clips"),
        (np.ones((2, 501)), P, {}, Refused, "a row a clip"),
        (P, Y, {}, Refused, "is a fraction"),
        ([], [], {}, Refused, "no values"),
        (Y, P, {"split": "public"}, Refused, "no usage column"),
        (pd.DataFrame({"y": NAMED_Y}), NAMED_P, {"split": "public"}, Refused, "no usage column"),
        (Y, P, {"targets": "0"}, TypeError, "targets picks"),
        (Y, read_key(Y), {}, TypeError, "needed"),
        ({"a": Y}, {"a": P}, {}, TypeError, "is for events"),
        ({"a": Y, "b": [1]}, P, {}, TypeError, "is for events"),
        (pd.Series({("a", 1): 1}), P, {}, TypeError, "several levels"),
        *(
            (Y, odd, {}, TypeError, "answers of clips are an array")
            for odd in (None, 1, {1}, iter(P), np.ones((4, 1, 1)), np.array(1), [1j], [("a", 1)], [{}], b"a")
        ),
        (Y, P, {"patients": [1, 2]}, Refused, "2 values for 4 clips"),
        (Y, P, {"patients": [1, 2, np.nan, 2]}, Refused, "No patient is given for 1 clip: '2'"),
        (NAMED_Y, NAMED_P, {"patients": {"a": 1}}, Refused, "No patient is given for 3 clips"),
        (Y, P, {"patients": SHUFFLED}, Refused, "by its index or by position"),
        (SHUFFLED, SHUFFLED, {"patients": pd.Series(Y)}, Refused, "by its index or by position"),
        (Y, P, {"patients": "ann"}, TypeError, "an array or {clip: patient}"),
        (Y, P, {"patients": np.eye(4)}, TypeError, "one value a clip"),
    ],
)
def test_what_cannot_be_paired_says_what_is_accepted(labels, answers, options, error, said):
    with pytest.raises(error, match=said):
        score(labels, answers, **({} if "preset" in options else {"rules": RULES}), **options)


@pytest.mark.parametrize("function", [score, table, curve])
@pytest.mark.parametrize("sides", [(Y, P), (File("k.csv", KEY.encode()), File("s.csv", SENT.encode()))])
@pytest.mark.parametrize(
    "option",
    [
        {"step": 1},
        {"annotator": "A"},
        {"recordings": {"a": 1}},
        {"channels": 4},
        {"labels": {"x": "seizure"}},
    ],
)
def test_an_option_without_a_use_is_told_of_once(function, sides, option):
    patients = {"patients": Y} if sides[0] is Y and function is table else {}
    result = function(*sides, rules=RULES, **patients, **option)
    notices = result["notices"] if function is score else result.notices
    assert sum("no effect" in notice for notice in notices) == 1


def test_labels_are_mapped_as_in_a_file():
    report = score(["pre", "inter"] * 2, P, rules=RULES, labels={"pre": "seizure", "*": "background"})
    assert report["score"] == 0.75
    assert not any("no effect" in notice for notice in report["notices"])


@pytest.mark.parametrize("split", [None, "public", "blind"])
@pytest.mark.parametrize("patients", [OF_KEY, pd.Series(OF_KEY)[::-1], list(OF_KEY.values())])
def test_given_patients_equal_a_column_before_or_after_a_split(patients, split):
    cells = ["patient", *OF_KEY.values()]
    with_column = key_of("\n".join(map(",".join, zip(KEY.splitlines(), cells, strict=True))), split)
    expected = score(with_column, sent())
    assert score(key_of(KEY, split), sent(), patients=patients) == expected
    whole = pickle.loads(pickle.dumps(read_key(File("key.csv", KEY.encode()), patients=patients)))
    assert score(whole, sent(), split=split) == expected


def test_a_stored_key_takes_patients_only_by_name():
    stored = CLIPS.reference_codec.unpack(CLIPS.reference_codec.pack(key_of()))
    assert CLIPS.with_patients(stored, OF_KEY).patients == ("x", "Y", "z")
    with pytest.raises(Refused, match="no longer known"):
        CLIPS.with_patients(stored, list(OF_KEY.values()))


@pytest.mark.parametrize("ranking", ["clips.auc", "by_patient(clips.f1) - clips.brier"])
def test_a_row_is_what_its_clips_score_alone(ranking):
    random = np.random.default_rng(1)
    labels, answers, patients = random.integers(0, 2, 200), random.random(200), random.integers(0, 4, 200)
    options = {"rules": Rules(ranking, task="clips"), "threshold": 0.3}

    def alone(*members):
        own = np.isin(patients, members)
        report = score(labels[own], answers[own], patients=patients[own], **options)
        measures = {f"clips.{name}": value for name, value in report["metrics"]["clips"].items()}
        return {"clips": report["clips"], "score": report["score"], **measures}

    rows = table(labels, answers, patients=patients, **options)
    assert json.loads(json.dumps(rows)) == [
        pytest.approx({"patient": str(at), **alone(at)}) for at in range(4)
    ]
    rows = table(labels, answers, {3: "x", 0: "y", 1: "x"}, patients=patients, **options)
    assert rows == [pytest.approx({"group": "x", **alone(1, 3)}), pytest.approx({"group": "y", **alone(0)})]
    assert rows.notices == ["Left out 1 patient without a group: '2'."]


def test_rows_need_patients():
    with pytest.raises(Refused, match="names no patients"):
        table(Y, P, rules=RULES)
    with pytest.raises(Refused, match="Rows of clips are by patient"):
        table(Y, P, "seizure", rules=RULES, patients=Y)


@pytest.mark.parametrize("shape", [(400,), (400, 2)])
def test_each_row_of_a_curve_is_the_score_at_its_threshold(shape):
    random = np.random.default_rng(2)
    key = read_key(random.random(shape) < 0.05)
    answers, rules = random.normal(size=shape), Rules("clips.f1", task="clips")
    rows = curve(key, answers, rules=rules, threshold=9)
    thresholds = [row["threshold"] for row in rows]
    assert thresholds == sorted(set(thresholds), reverse=True)
    assert (90 < len(rows) <= 101, thresholds[0], thresholds[-1]) == (True, 9, answers.min())
    for row in rows:
        measures = score(key, answers, rules=rules, threshold=row["threshold"])["metrics"]["clips"]
        rates = {name: measures[name] for name in ("sensitivity", "specificity", "precision", "f1")}
        assert row == {"threshold": row["threshold"], **rates, "fa_per_24h": None}


def test_a_curve_needs_ones_and_zeros_and_no_metric():
    with pytest.raises(Refused, match="needs labels of 0 and 1"):
        curve([1, 2, 3], [1, 2, 2], preset="infant-2022")
    with pytest.raises(Refused, match="no metric 'taes'"):
        curve(Y, P, "taes", rules=RULES)
