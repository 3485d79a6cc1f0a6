"""A DataLad clone, whose EDFs are dangling links, and which has annotations under `derivatives/`."""

import pytest

from scoring import read_hypothesis, read_reference
from scoring.events.writing.upload import make_upload
from signals.finding import find_recordings
from tests.scoring.events.reading.files import edf, recordings, reference, refusal, written

RUN = "sub-1_task-sz_run-1"
EVENTS = "onset\tduration\ttrial_type\n1\t2\tsz"


def clone(folder, files):
    written(folder, {f"derivatives/x/sub-1/eeg/{RUN}_events.tsv": EVENTS.replace("1\t2", "5\t1"), **files})
    (folder / "sub-1" / "eeg").mkdir(parents=True, exist_ok=True)
    (folder / "sub-1" / "eeg" / f"{RUN}_eeg.edf").symlink_to("../../.git/annex/objects/x")
    return folder


@pytest.mark.parametrize(
    "files",
    [{}, {"task-sz_eeg.json": "{}", "CITATION.cff": "title: x"}, {f"sub-1/eeg/{RUN}_events.tsv": EVENTS}],
)
def test_every_way_of_reading_says_to_fetch(tmp_path, files):
    name, data, _ = make_upload(clone(tmp_path, files))
    messages = [
        refusal(read_reference, tmp_path),
        refusal(reference, f"{RUN} 1 2", recordings=tmp_path),
        refusal(reference, data, name),
        refusal(find_recordings(tmp_path).open, RUN),
        refusal(find_recordings, tmp_path / "sub-1" / "eeg" / f"{RUN}_eeg.edf"),
        refusal(read_reference, tmp_path / "sub-1" / "eeg" / f"{RUN}_eeg.edf"),
    ]
    assert [each for each in messages if "datalad get" not in each or "derivatives" in each] == []


def test_derivatives_are_never_taken_for_the_data_set(tmp_path):
    assert "datalad get" in refusal(read_hypothesis, clone(tmp_path, {}))


def test_a_recording_with_a_sidecar_needs_no_edf(tmp_path):
    files = {f"sub-1/eeg/{RUN}_events.tsv": EVENTS, f"sub-1/eeg/{RUN}_eeg.json": '{"RecordingDuration": 9}'}
    name, data, _ = make_upload(clone(tmp_path, files))
    assert recordings(read_reference(tmp_path)) == recordings(reference(data, name)) == {RUN: (9, [(1, 3)])}


def test_a_clone_that_is_partly_fetched_names_what_is_left_out(tmp_path):
    name, data, _ = make_upload(clone(tmp_path, {"sub-2/eeg/sub-2_eeg.edf": edf(9)}))
    for read in (
        read_reference(tmp_path),
        reference(data, name),
        reference("sub-2 1 2", recordings=tmp_path),
    ):
        assert read.recordings.names == ("sub-2",)
        assert f"Passed over {RUN}_eeg.edf. This is a dangling link" in " ".join(read.notices)
