import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import make_reference, read_annotators, score
from scoring.events.checking.uploads import check
from scoring.events.packing import HYPOTHESES
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.reading.files import experts, hypothesis, mat, npy, reference, refusal, rows, zipped

THREE = [("a", 0, 2, 0.1, 0), ("a", 2, 4, 0.9, 0), ("a", 4, 6, 0.5, 0)]
SPELLINGS = [
    "0.1\n0.9\n0.5\n",
    "0,1\r\n\r\n0,9\r\n\r\n0,5",
    "Output of run 3\nprobability\n10%\n90%\n50%",
    ",0\n0,0.1\n1,0.9\n2,0.5",
    "id,score\n1,0.1\n2,0.9\n3,0.5",
    "0 0.1\n2 0.9\n4 0.5",
    "# time (ms),p\n0,0.1\n2000,0.9\n4000,0.5",
    "Time;Probability\n4;0,5\n0;0,1\n2;0,9",
    "t,p_bckg,p_seiz,label\n00:00:00,0.9,0.1,0\n00:00:02,0.1,0.9,1\n00:00:04,0.5,0.5,1",
    "file\tonset\tconfidence\na.edf\t0\t0.1\na\t2\t0.9\na\t4\t0.5",
    "Order,Annot,Remarks,\n0,0.1,x,\n1,0.9,y,\n2,0.5,,",
    "My run,\n,\ntime,probability\n0,0.1\n2,0.9\n4,0.5",
    "a 0 0.1\na 2 0.9\na 4 0.5",
    "a,0.1\na,0.9\na,0.5",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_is_the_same_series(text):
    assert rows(hypothesis(text, "a.csv", step=2)) == THREE


@pytest.mark.parametrize("kind", ["<f8", ">f8", "f4", "f2"])
@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_arrays_give_their_values_as_written(kind, shape):
    assert rows(hypothesis(npy(np.reshape([0.1, 0.9, 0.5], shape), dtype=kind), "a.npy", step=2)) == THREE


def test_a_vector_in_a_mat_file():
    assert rows(hypothesis(mat(p=[0.1, 0.9, 0.5]), "a.mat", step=2)) == THREE


@settings(max_examples=60)
@given(st.lists(st.booleans(), min_size=3, max_size=30), st.sampled_from((0.25, 1, 1 / 3, 4)))
def test_ones_are_seizures_and_the_length_is_the_duration(bits, step):
    expected = make_reference(
        {"a": len(bits) * step}, [("a", at * step, (at + 1) * step) for at in np.flatnonzero(bits)]
    )
    timed = "time,label\n" + "".join(f"{at * step!r},{bit}\n" for at, bit in enumerate(bits))
    for read in (reference(npy(bits), "a.npy", step=step), reference(timed, "a.csv")):
        assert read.digest == expected.digest


def test_rounded_times_leave_no_gaps():
    text = "time,label\n" + "".join(f"{at / 3:.2f},1\n" for at in range(30))
    assert len(rows(hypothesis(text))) == 1


def test_a_long_series_reads_across_blocks():
    text = "file,time,p\n" + "".join(f"r{at % 2},{at // 2},0.{at % 9 + 1}\n" for at in range(40_000))
    read = hypothesis(text)
    assert (len(read), rows(read)[-1]) == (40_000, ("r1", 19_999, 20_000, 0.4, 0))


def test_probabilities_have_a_threshold_of_a_half_even_after_storing():
    truth = make_reference({"a": 6}, [("a", 2, 6)])
    read = HYPOTHESES.unpack(HYPOTHESES.pack(hypothesis(SPELLINGS[0], "a.txt", step=2)))
    report = score(truth, read)
    assert (
        report["metrics"]
        == score(truth, read, threshold=0.5)["metrics"]
        != score(truth, read, threshold=0)["metrics"]
    )
    for notices in (report["notices"], check(read, {"public": truth.recordings})["notices"]):
        assert sum("0.5 is used" in each for each in notices) == 1


def test_other_scores_need_a_threshold():
    truth, read = make_reference({"a": 2}, [("a", 1, 2)]), hypothesis("-3\n2.5", "a.txt", step=1)
    assert "--threshold" in refusal(score, truth, read)
    assert score(truth, read, threshold=0)["metrics"]["epoch"]["f1"] == 1


def test_beside_events_a_series_is_passed_over():
    read = hypothesis(zipped({"hyp.txt": "a 1 2", "a.npy": npy([0.5]), "loss.txt": "0.7\n0.3"}))
    assert (rows(read), "'a.npy', 'loss.txt'" in read.notices[0]) == ([("a", 1, 2, 1, 0)], True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0.1\n0.2\n\n0.3\n0.4", "line 3: The line is blank"),
        ("p\n0.1\nnan\n0.3", "line 3: Value 2"),
        ("time,p\n0,0.1\n1,0.2\n2,oops\n3,0.1", "line 4"),
        ("time,p\n0,0.1\n1,0.2\n2,0.1\n2.4,0.1", "not evenly spaced"),
        ("time,p\n0,0.1\n1,0.2\n1,0.1", "not evenly spaced"),
        ("index,p\n0,0.1\n2,0.2", "not numbered one by one"),
        ("1,2\n0,\n1,1", "Value 1 of 'eeg2'"),
        ("file,onset,score\na,10,0.9\na,55,0.8\na,300,0.9", "does not name the columns"),
        ("window_start,window_end,p\n0,1,0.2\n1,2,0.8\n2,3,0.1", "line 1"),
        (npy([[0.1, 0.9], [0.2, 0.8]]), "shape is (2, 2)"),
        (npy([{}], dtype=object), "pickled"),
        (npy([0.1, 0.9])[:-1], "cut short"),
        (mat(x=[1], y=[2]), "holds 'x', 'y'"),
        (experts([[0, 1]])[:-9], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, words):
    assert words in refusal(hypothesis, content, step=1)


def test_probabilities_are_no_reference():
    assert "only 0 and 1, not 0.1" in refusal(reference, SPELLINGS[0], step=1)


@pytest.mark.parametrize(
    "data",
    [
        npy([0.5]).replace(b"(1,), }" + b" " * 10, b"(99999999999,), }"),
        experts([[0, 1]], compressed=False).replace(
            struct.pack("<ii", 1, 1), struct.pack("<ii", 1, 2**31 - 1)
        ),
        experts([[0, 1, 1]], compressed=False).replace(
            struct.pack("<ii", 1, 3), struct.pack("<ii", 3, 2**31 - 1)
        ),
        mat(p=np.zeros(6_000_000, dtype=np.uint8)),
    ],
    ids=["npy", "cells", "cell", "compressed"],
)
def test_a_huge_array_is_refused_before_it_is_allocated(data):
    tracemalloc.start()
    try:
        assert "more rows than the limit" in refusal(hypothesis, data, step=1)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@needs_real_data
def test_helsinkis_three_experts():
    found = read_annotators(REAL_DATA / "helsinki" / "annotations_2017.mat")
    totals = {
        name: (len(each.seizures), each.seizures.length.sum() // 10_000) for name, each in found.items()
    }
    assert totals == {"A": (402, 47_942), "B": (429, 63_282), "C": (548, 52_489)}
    assert {(len(each.recordings), each.recordings.seconds) for each in found.values()} == {(79, 402_825)}
