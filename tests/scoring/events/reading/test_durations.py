import json

import pytest

from scoring import make_reference, read_hypothesis, read_reference
from scoring.events.packing import REFERENCES
from scoring.files.options import ReadingOptions
from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    edf,
    hypothesis,
    patched,
    recordings,
    reference,
    refusal,
    written,
    zipped,
)

EVENTS = "onset\tduration\ttrial_type\n1\t2\tsz\n"
RUN = "sub-1/eeg/sub-1_task-x_run-1"


def sidecar(seconds):
    return json.dumps({"RecordingDuration": seconds})


@pytest.mark.parametrize(
    "text",
    [
        "a 10 60 seiz\na 15 70 seiz",
        "a 0 60 seiz\na 15 70 seiz",
        "a 9 60 seiz\na 9 60 seiz",
        "a 1 2 seiz\na 8 9 artf",
    ],
)
def test_a_list_of_events_invents_no_duration(text):
    assert "no duration" in refusal(reference, text, labels={"*": "background"})


def test_a_recording_list_gives_durations_patients_and_the_other_recordings(tmp_path):
    written(tmp_path, {"list.csv": "recording,patient,duration\na,p,90\nb,p,80\n"})
    read = reference(
        "a 1 2 seiz\na 8 9 artf", labels={"artf": "background"}, recordings=tmp_path / "list.csv"
    )
    assert (recordings(read), read.recordings.patients) == ({"a": (90, [(1, 2)]), "b": (80, [])}, ("p",))


def test_a_duration_that_is_only_a_seizures_end_is_told_and_stored():
    read = reference("a 0 5 bckg\na 5 9 seiz\nb 0 5 seiz\nb 5 9 bckg\nc 3 4 seiz")
    assert (
        read.ending_with_seizure == REFERENCES.unpack(REFERENCES.pack(read)).ending_with_seizure == ("a", "c")
    )
    assert make_reference({"a": 9}, [("a", 5, 9)]).ending_with_seizure == ()


@pytest.mark.parametrize("place", ["task-x", "sub-1/sub-1_task-x", "sub-1/eeg/sub-1_task-x"])
def test_a_sidecar_is_inherited_and_is_no_recording(place):
    files = {
        f"ds/{place}_eeg.json": sidecar(60),
        f"ds/{RUN}_events.tsv": EVENTS,
        f"ds/{RUN}1_eeg.json": sidecar(30),
        f"ds/{RUN}2_eeg.edf": edf(9),
    }
    assert list(recordings(reference(zipped(files))).values()) == [(60, [(1, 3)]), (30, []), (9, [])]


def test_derivatives_are_passed_over_only_at_a_data_sets_root(tmp_path):
    inside = {f"derivatives/detector/{RUN}_events.tsv": EVENTS}
    assert len(hypothesis(zipped(inside))) == 1
    folder = written(tmp_path, {**inside, f"sourcedata/{RUN}_events.tsv": "?", f"{RUN}_eeg.json": sidecar(9)})
    assert not len(read_reference(folder).seizures)
    assert len(read_hypothesis(folder / "derivatives")) == 1


def test_a_recording_whose_events_are_a_dangling_link_is_not_taken_for_seizure_free(tmp_path):
    folder = written(
        tmp_path, {f"{RUN}_eeg.json": sidecar(9), f"{RUN}_events.tsv": EVENTS, f"{RUN}1_eeg.json": sidecar(8)}
    )
    for name in (f"{RUN}_eeg.edf", f"{RUN}1_events.tsv"):
        (folder / name).symlink_to("not fetched")
    read = read_reference(folder)
    assert list(recordings(read).values()) == [(9, [(1, 3)])]
    assert ["2 dangling links" in read.notices[0], "Left out 1 recording" in read.notices[1]] == [True, True]


def test_what_was_assumed_of_the_listed_recordings_is_told(tmp_path):
    folder = written(tmp_path, {"a.edf": patched(edf(9), 236, b"0")})
    assert "taken to last 9 s" in reference("a 1 2", recordings=folder).notices[0]


def test_a_runs_other_files_were_recordings():
    files = zipped(
        {"s.txt": "sub-1_run-1 1 2", **{f"sub-1_run-1_{kind}.edf": edf(9) for kind in ("ecg", "eeg")}}
    )
    assert [
        len(reference(files, options=each).recordings) for each in (SECOND_VERSION, ReadingOptions())
    ] == [2, 1]
    assert (
        len(reference(zipped({"s.txt": "a_ecg 1 2", "a_ecg.edf": edf(9), "a_emg.edf": edf(9)})).recordings)
        == 2
    )


def test_every_recording_whose_edf_differs_is_named():
    table = "recording,start,stop,recording duration\na,1,2,50\nb,1,2,60"
    (notice,) = reference(zipped({"r.csv": table, "a.edf": edf(9), "b.edf": edf(8)})).notices
    assert "a lasts 50 s" in notice and "b (60 s and 8 s)" in notice
