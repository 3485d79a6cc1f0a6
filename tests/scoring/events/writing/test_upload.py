import numpy as np

from scoring import read_reference
from scoring.events.reading import read_recording_list
from scoring.events.writing.upload import make_upload
from scoring.files.source import File
from tests.scoring.events.reading.files import (
    edf,
    hypothesis,
    npy,
    reference,
    refusal,
    rows,
    unzipped,
    written,
)


def test_a_folder_is_sent_without_samples_and_reads_the_same(tmp_path):
    noise = npy(np.random.default_rng(0).random(10_000))
    files = {
        "s.csv": "a 1 2",
        "eeg/a.edf": edf(9, hertz=9000),
        "eeg/b.edf": edf(8, (3, 1, "ictal"), hertz=9000),
        "cache/a.npy": noise,
    }
    name, data, _ = make_upload(written(tmp_path, files))
    assert sum(map(len, unzipped(data).values())) < 200
    labels = {"ictal": "seizure"}
    assert reference(data, name, labels=labels).digest == read_reference(tmp_path, labels=labels).digest
    assert read_recording_list(File(name, data))["all"].names == ("a", "b")


def test_a_damaged_edf_is_refused_on_arrival(tmp_path):
    name, data, _ = make_upload(written(tmp_path, {"s.csv": "a 1 2", "a.edf": b"0"}))
    assert "header is damaged" in refusal(reference, data, name)


def test_arrays_are_sent_when_they_are_the_detections(tmp_path):
    name, data, _ = make_upload(written(tmp_path, {"a.npy": npy([0.25])}))
    assert rows(hypothesis(data, name, step=2)) == [("a", 0, 2, 0.25, 0)]
