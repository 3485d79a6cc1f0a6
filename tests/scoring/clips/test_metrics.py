import csv
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import rel_entr
from sklearn import metrics

import scoring
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.clips.examples import measures, scored, table

LEVELS = st.sampled_from((0, 0.25, 0.5, 0.5 - 1e-16, 1e-300, 1)) | st.floats(0, 1)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 1), LEVELS), max_size=30), LEVELS, LEVELS, st.none() | LEVELS)
def test_probabilities_score_as_in_scikit_learn(rows, one, zero, threshold):
    truth, values = map(np.array, zip(*rows, (1, one), (0, zero), strict=True))
    values = values.astype(float)
    flagged = (values >= (0.5 if threshold is None else threshold)).astype(int)
    assert measures(table("y", truth), table("p", values), threshold=threshold) == pytest.approx(
        {
            "auc": metrics.roc_auc_score(truth, values),
            "average_precision": metrics.average_precision_score(truth, values),
            "log_loss": metrics.log_loss(truth, values),
            "brier": metrics.brier_score_loss(truth, values),
            "f1": metrics.f1_score(truth, flagged),
            "sensitivity": metrics.recall_score(truth, flagged),
            "specificity": metrics.recall_score(truth, flagged, pos_label=0),
            "precision": metrics.precision_score(truth, flagged, zero_division=0),
            "accuracy": metrics.accuracy_score(truth, flagged),
            "mcc": metrics.matthews_corrcoef(truth, flagged),
        },
        abs=1e-12,
    )


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(-1, 4), st.integers(-1, 5)), max_size=30), st.integers(1, 4))
def test_classes_score_as_in_scikit_learn(rows, last):
    truth, answers = map(np.array, zip(*rows, (3, last), (2, 1), strict=True))
    with warnings.catch_warnings(action="ignore"):
        precision, recall, f1, _ = metrics.precision_recall_fscore_support(truth, answers, average="macro")
        expected = {
            "accuracy": metrics.accuracy_score(truth, answers),
            "macro_f1": f1,
            "macro_precision": precision,
            "macro_recall": recall,
            "mcc": metrics.matthews_corrcoef(truth, answers),
            "kappa": metrics.cohen_kappa_score(truth, answers),
        }
        weighted = metrics.matthews_corrcoef(
            truth, answers, sample_weight=np.maximum(1, abs(truth - answers))
        )
    assert measures(table("y", truth), table("p", answers)) == pytest.approx(
        expected | {"weighted_mcc": weighted}
    )
    named = table("y", [f"Grade {each}" for each in truth]), table("p", [f"GRADE {each}" for each in answers])
    assert measures(*named) == pytest.approx(expected)


def test_kl_is_the_mean_relative_entropy_with_probabilities_clipped_and_not_scaled():
    votes, shares = (
        np.array([[3, 1, 0], [0, 0, 7], [1, 1, 2]]),
        np.array([[0.5, 0.25, 0.25005], [1, 0, 0], [0.25, 0.25, 0.5]]),
    )
    expected = (
        rel_entr(votes / votes.sum(axis=1, keepdims=True), shares.clip(1e-15, 1 - 1e-15)).sum(axis=1).mean()
    )
    report = scored(table("a,b,c", *votes.T), table("C,B,A", *shares.T[::-1]), "clips.kl").report
    assert report["metrics"] == {"clips": {"kl": pytest.approx(expected, rel=1e-14)}}


def test_several_columns_give_the_mean_and_are_votes_only_when_ranked_so():
    key, answers = (
        table("seizure,early", [1, 0, 1], [0, 1, 0]),
        table("early,seizure", [0.1, 0.9, 0.9], [0.9, 0.1, 0.1]),
    )
    assert measures(key, answers)["auc"] == (0.75 + 0.75) / 2
    assert measures(key, answers, "clips.kl") == {"kl": pytest.approx(-np.log([0.9, 0.9, 0.1]).mean())}


def test_numbers_that_are_no_probabilities_have_areas_and_with_a_threshold_flags():
    key, answers = table("y", [1, 0, 0]), table("p", [7, -2, 3])
    assert {name for name, value in measures(key, answers).items() if value is not None} == {
        "auc",
        "average_precision",
    }
    assert measures(key, answers, "clips.f1", threshold=3)["f1"] == 2 / 3
    with pytest.raises(scoring.Refused, match="'c0' is outside 0 to 1, and F1 needs probabilities"):
        measures(key, answers, "clips.f1")


def test_a_mean_by_patient_leaves_out_those_with_one_class():
    key = table("y,Patient", [1, 0, 1, 0, 0, 0], "aAbbbc")
    report = scored(key, table("p", [0.9, 0.8, 0.2, 0.1, 0.3, 0.5]), "by_patient(clips.auc)").report
    assert (report["score"], report["metrics"]["clips"]["auc"]) == ((1 + 0.5) / 2, 5 / 8)


@pytest.mark.parametrize(
    ("key", "ranking", "told"),
    [
        (table("y", [0, 0]), "clips.auc", "needs clips of both classes"),
        (table("y", [1, 2]), "clips.auc", "Rank by one of clips.weighted_mcc"),
        (table("y", [0, 1]), "by_patient(clips.auc)", "names no patients"),
    ],
)
def test_a_ranking_that_the_key_cannot_give_is_explained(key, ranking, told):
    report = scored(key, table("p", [0, 1]), ranking).report
    assert report["score"] is None and told in report["notices"][-1]


@needs_real_data
def test_the_published_figures_of_four_teams():
    folder = REAL_DATA / "infant"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 4
    for row in rows:
        report = scoring.score(folder / "key.csv", folder / row.pop("file"), preset="infant-2022")
        assert {name: f"{report['metrics']['clips'][name]:.3f}" for name in row} == row
        assert report["score"] == report["metrics"]["clips"]["weighted_mcc"]
