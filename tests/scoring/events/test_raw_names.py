"""MNE's `x_raw.fif` is called `x` or `x_raw`."""

import pytest

from scoring import Limits, Rules, make_hypothesis, make_reference, score
from scoring.events.task import TASK
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from tests.scoring.events.reading.files import hypothesis, refusal, spans


def listings(**splits):
    return {split: make_reference(dict.fromkeys(names, 9), []).recordings for split, names in splits.items()}


@pytest.mark.parametrize(
    ("listed", "written"), [("x", "x_raw"), ("x", "X_RAW.fif"), ("x", "x-raw"), ("x_raw", "x")]
)
@pytest.mark.parametrize("ignore_unknown", [False, True])
def test_either_name_is_scored(listed, written, ignore_unknown):
    truth, found = make_reference({listed: 9}, [(listed, 1, 2)]), make_hypothesis([(written, 1, 2)])
    assert score(truth, found, ignore_unknown=ignore_unknown)["metrics"]["ovlp"]["sensitivity"] == 1


def test_a_site_stores_the_listed_name_and_a_bundle_finds_it_again():
    splits, file = listings(public=["x"], blind=["y_raw"]), File("h.txt", b"x_raw 1 2\ny 3 4")
    stored = TASK.read_hypothesis(file, Limits(), ReadingOptions(), splits.values())
    again = TASK.part_for(TASK.read_hypothesis(file, Limits(), ReadingOptions()), "blind", splits)
    assert spans(stored) == spans(again) == [("x", 1, 2), ("y_raw", 3, 4)]
    assert [each["rows"] for each in TASK.check(stored, splits, Rules())["splits"].values()] == [1, 1]


def test_two_recordings_of_these_names_stay_apart():
    splits = listings(public=["x"], blind=["x_raw"])
    assert spans(TASK.part_for(hypothesis("x_raw 1 2"), "public", splits)) == [("x_raw", 1, 2)]
    assert "no recording 'x_raw'" in refusal(
        score, make_reference({"x": 9}, []), hypothesis("x 1 2\nx_raw 3 4")
    )
