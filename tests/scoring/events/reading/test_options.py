import json
import pickle
from contextlib import suppress
from itertools import count
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Refused, read_hypothesis
from scoring.events.reading import reading_options
from scoring.files.labels import changed_labels
from scoring.files.options import ReadingOptions
from tests.scoring.events.reading.files import (
    edf,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    written,
    zipped,
)

LEGACY = ReadingOptions.from_json({"labels": {}})
SIDECAR = '{"RecordingDuration": 99}'
EVENTS = "onset\tduration\ttrial_type\n"


def test_options_survive_json_and_pickle():
    options = reading_options(labels={"*": "background"}, annotator="B", step=0.5, recordings={"a_1": 9.5})
    assert ReadingOptions.from_json(json.loads(json.dumps(options.to_json()))) == options
    assert {pickle.loads(pickle.dumps(options)), options} == {options}
    assert ReadingOptions().to_json() == {"version": 4}


@pytest.mark.parametrize(
    "bad",
    [{"step": 0}, {"step": float("nan")}, {"annotator": " "}, {"labels": {"*": "onset"}}, {"version": 5}],
)
def test_bad_options_are_refused(bad):
    with pytest.raises(Refused):
        ReadingOptions(**bad)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="anotator"):
        hypothesis("a 1 2", anotator="A")


# What szboard 0.1.0 made of each. A frozen edition that rests on such a reading must still verify.
@pytest.mark.parametrize(
    ("files", "then"),
    [
        ({"r.txt": "a 10 60 seiz\na 15 70 seiz"}, {"a": (70, [(10, 70)])}),
        ({"r.txt": "a-annot 0 9 bckg", "sub-1_eeg.edf": edf(5)}, {"a-annot": (9, [])}),
        (
            {"r.csv": "file,recording start,start,stop,file duration\na,1:00:00,1:00:10,1:00:20,9999"},
            {"a": (9999, [(3610, 3620)])},
        ),
        (
            {"r.csv": "file,rater,start,stop,file duration,kind\na,x,1,2,9,eyem\na,y,4,5,9,musc"},
            {"a": (9, [(1, 2), (4, 5)])},
        ),
        (
            {"s_eeg.json": SIDECAR, "s_events.tsv": f"{EVENTS}1\t0\tsz_onset\n5\t0\tsz_offset"},
            {"s": (99, [])},
        ),
        (
            {"sub-1/eeg/s_eeg.json": SIDECAR, "derivatives/s_events.tsv": f"{EVENTS}1\t2\tsz"},
            {"s": (99, [(1, 3)])},
        ),
        (
            {"sub-1/eeg/s_run-1_eeg.json": SIDECAR, "sub-1/s_eeg.json": SIDECAR},
            {"s": (99, []), "s_run-1": (99, [])},
        ),
    ],
)
def test_options_without_a_version_read_as_the_first_release_did(files, then):
    assert recordings(reference(zipped(files), options=LEGACY)) == then
    with suppress(Refused):
        assert recordings(reference(zipped(files))) != then


@pytest.mark.parametrize(
    ("before", "after", "changed"),
    [
        ({}, {"ictal": "seizure", "*": "background"}, []),
        ({"Ictal": "seizure"}, {"ictal": "seizure", "seiz": "seizure"}, []),
        ({}, {"fnsz": "background", "0": "seizure"}, ["0", "fnsz"]),
        ({"ictal": "seizure"}, {}, ["ictal"]),
        ({"*": "background"}, {"*": "background", "ictal": "seizure"}, ["ictal"]),
    ],
)
def test_changed_labels(before, after, changed):
    assert changed_labels(before, after) == changed


def test_each_unknown_label_is_listed_once_with_its_count():
    lines = refusal(hypothesis, "a 1 2 Spike\n" * 500 + "a 1 2 spike\na 3 4 artf\n").splitlines()
    assert len(lines) == 2
    assert "line 1: The label 'Spike' is not known (501 rows)" in lines[0]
    assert "--label 'artf=seizure'" in lines[1]


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 99), unique=True, min_size=2, max_size=8),
    st.randoms(),
    st.sampled_from((("SZ onset", "sz_offset"), ("Seizure Start", "seizure-end"), ("sz_start", "off"))),
)
def test_markers_pair_in_any_order(times, random, words):
    times = sorted(times)[: len(times) // 2 * 2]
    lines = [f"{time}\t{random.choice(('0', 'n/a'))}\t{words[at % 2]}\n" for at, time in enumerate(times)]
    random.shuffle(lines)
    read = hypothesis(EVENTS + "".join(lines), "a_events.tsv", labels={"off": "offset"})
    assert sorted(row[1:3] for row in rows(read)) == list(zip(times[::2], times[1::2], strict=True))


@pytest.mark.parametrize("labels", [("start", "start", "end"), ("end",), ("start", "end", "start")])
def test_an_unpaired_marker_is_refused(labels):
    assert "unpaired" in refusal(
        hypothesis, "".join(f"a {at} {at} sz_{label}\n" for at, label in enumerate(labels))
    )


def test_a_seizure_type_that_is_spelt_like_a_marker_keeps_its_length():
    assert rows(hypothesis("a 1 9 sz_onset")) == [("a", 1, 9, 1, 0)]


def test_reading_an_upload_has_a_time_limit_and_a_local_file_has_none(tmp_path):
    with mock.patch("time.thread_time", count(step=100).__next__):
        assert "longer than the limit of 60 s" in refusal(hypothesis, "a 1 2")
        assert len(read_hypothesis(written(tmp_path, {"h.txt": "a 1 2"}))) == 1
