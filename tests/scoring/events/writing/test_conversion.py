"""What is written reads back as it was."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import make_hypothesis, make_reference
from scoring.events.writing.conversion import convert_hypothesis, convert_reference
from tests.scoring.cases import COARSE, FINE, reference_of, sets
from tests.scoring.events.reading.files import hypothesis, reference, refusal, rows, zipped

TARGETS = st.sampled_from(("neureka", "csv_bi", "szcore"))
NAMES = ("sub-01_ses-2_run-3", "Patient 1", "7", "#1", 'a"b', "a,b", "é.v2", "start", "a;b")
TICKS = st.integers(-(10**5), 10**10)
ROWS = st.tuples(
    st.sampled_from(NAMES),
    st.lists(TICKS, min_size=2, max_size=2, unique=True).map(sorted),
    st.floats(allow_nan=False, allow_infinity=False),
    st.none() | st.integers(1, 1024),
)


def as_upload(converted):
    return converted.content if isinstance(converted.content, str) else zipped(converted.content)


@settings(max_examples=60)
@given(sets(FINE + COARSE), TARGETS)
def test_references(recordings, target):
    original = reference_of(recordings)
    read = reference(as_upload(convert_reference(original, target)))
    assert (read.digest, read.notices) == (original.digest, ())


@pytest.mark.parametrize("target", ["neureka", "csv_bi", "szcore"])
@pytest.mark.parametrize("name", NAMES)
def test_awkward_names_in_a_reference(name, target):
    original = make_reference({name: 9}, [(name, 1, 2)])
    assert reference(as_upload(convert_reference(original, target))).digest == original.digest


@settings(max_examples=150)
@given(st.lists(ROWS, min_size=1, max_size=6), TARGETS)
def test_hypotheses(drawn, target):
    original = make_hypothesis((name, a / 10_000, b / 10_000, *rest) for name, (a, b), *rest in drawn)
    converted = convert_hypothesis(original, {}, target)
    expected = [(*row[:4], 0 if target == "csv_bi" else row[4]) for row in rows(original)]
    assert sorted(rows(hypothesis(as_upload(converted)))) == sorted(expected)
    assert (expected != rows(original)) == any(
        "Channel counts are lost" in each for each in converted.notices
    )


def test_an_szcore_tree_has_a_file_for_every_recording():
    splits = {"public": make_reference({"sub-1_ses-2_run-3": 60, "b": 30}, []).recordings}
    files = convert_hypothesis(
        make_hypothesis([("SUB-1_ses-2_run-3", 1, 3.5, 0.5)]), splits, "szcore"
    ).content
    header = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
    assert files == {
        "sub-1/ses-2/eeg/sub-1_ses-2_run-3_events.tsv": header
        + "1.0000\t2.5000\tsz\t0.5\tn/a\tn/a\t60.0000\n",
        "sub-b/eeg/b_events.tsv": f"{header}0.0000\t30.0000\tbckg\tn/a\tn/a\tn/a\t30.0000\n",
    }


def test_losing_patients_is_said():
    assert (
        "patient"
        in convert_reference(make_reference({"a": 9}, [], patients={"a": "x"}), "neureka").notices[0]
    )


@pytest.mark.parametrize("name", [".hidden", "c:d", "readme_1"])
def test_a_name_that_would_not_come_back_as_a_file_is_refused(name):
    assert "file name" in refusal(convert_reference, make_reference({name: 9}, []), "csv_bi")


@pytest.mark.parametrize("name", NAMES)
def test_a_table_keeps_patients_and_channel_counts(name):
    original = make_reference({name: 9, "other": 5.5}, [(name, 1, 2)], patients={name: "=p", "other": "=p"})
    assert reference(convert_reference(original, "table").content).digest == original.digest
    detections = make_hypothesis([(name, 1, 2, 0.5, 4), (name, 3, 4)])
    assert rows(hypothesis(convert_hypothesis(detections, {}, "table").content)) == rows(detections)


def test_other_scorers_get_a_series_at_its_threshold():
    converted = convert_hypothesis(hypothesis("0.1\n0.9", "a.txt", step=1), {}, "szcore")
    assert rows(hypothesis(as_upload(converted))) == [("a", 1, 2, 0.9, 0)]
