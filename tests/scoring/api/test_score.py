import doctest
import pickle

import numpy as np
import pytest

import scoring
from scoring import Refused, make_hypothesis, make_reference, read_hypothesis, read_reference, score
from scoring.events.model.annotations import NO_SEIZURES
from tests.scoring.cases import INPUTS

REFERENCE, CLEAN = INPUTS / "reference.txt", INPUTS / "clean.txt"


def test_the_example_in_the_docstring_holds():
    assert doctest.testmod(scoring) == (0, 4)


def test_paths_and_read_objects_score_alike_even_after_pickling():
    read = pickle.loads(pickle.dumps((read_reference(REFERENCE), read_hypothesis(CLEAN))))
    assert score(*read) == score(str(REFERENCE), CLEAN)


def test_rows_in_memory_score_like_the_file():
    rows = [line.split() for line in CLEAN.read_text().splitlines()]
    typed = ((name, np.float32(a), float(b), np.float64(c), np.int64(n)) for name, a, b, c, n in rows)
    assert score(REFERENCE, make_hypothesis(typed)) == score(REFERENCE, CLEAN)


def test_patients_can_be_named():
    reference = make_reference({"b_1": 10, "a_1": 10, "c_1": 5}, [("A_1.edf", 1, 2)], patients={"b_1": "a"})
    assert reference.recordings.patient_of == ("a", "a", "c")
    assert reference.seizures.recording.tolist() == [0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("a", 2, 1), "before the start"),
        (("a", float("nan"), 1), "finite"),
        (("a", None, 1), "empty"),
        (("a", 1, 2, 0.5, 0), "channel count"),
        (("a", 1), "too short"),
        (("a", 1, 2, 1, 1, 1), "tuple of"),
        ("a 1 2", "tuple of"),
        (7, "tuple of"),
    ],
)
def test_rows_in_memory_are_checked_like_files(row, words):
    with pytest.raises(Refused, match=f"line 2: .*{words}"):
        make_hypothesis([("a", 0, 1), row])


@pytest.mark.parametrize(
    ("durations", "seizures", "words"),
    [
        ({}, [], "empty"),
        ({"a": 0}, [], "above 0"),
        ({"a": float("inf")}, [], "finite"),
        ({"a": 10, "A": 20}, [], "one duration"),
        ({"a": 10}, [("b", 1, 2)], "'b' has no duration"),
        ({"a": 10}, [("a", 10, 12)], "wholly outside"),
    ],
)
def test_references_in_memory_are_checked_like_files(durations, seizures, words):
    with pytest.raises(Refused, match=words):
        make_reference(durations, seizures)


def test_unknown_recordings_are_refused_unless_ignored():
    reference, hypothesis = make_reference({"a": 10}, []), make_hypothesis([("a", 1, 2), ("b", 1, 2)])
    with pytest.raises(Refused, match="no recording 'b'"):
        score(reference, hypothesis)
    report = score(reference, hypothesis, channels=2, ignore_unknown=True)
    assert report["metrics"]["ovlp"]["fp"] == 1
    assert report["notices"] == [
        NO_SEIZURES,
        "Ignored 1 row in 1 recording that the reference lacks (first b).",
    ]


def test_a_threshold_keeps_rows_at_or_above_it():
    assert [score(REFERENCE, CLEAN, threshold=t)["metrics"]["ovlp"]["fp"] for t in (0.55, 0.56)] == [1, 0]
