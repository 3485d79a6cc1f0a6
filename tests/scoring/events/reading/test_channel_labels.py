"""MNE writes an annotation on a channel into an EDF as `seizure@@C3`."""

import mne
import numpy as np
import pytest

from scoring import read_hypothesis, read_reference
from tests.scoring.events.reading.files import edf, hypothesis, recordings, reference, refusal, spans


@pytest.mark.parametrize("labels", [{"blink": "background"}, {"*": "background"}])
def test_an_annotation_on_several_channels_is_one_seizure(tmp_path, labels):
    raw = mne.io.RawArray(np.eye(2, 600) / 1e6, mne.create_info(["C3", "P3"], 10, "eeg"), verbose="error")
    channels = [["C3", "P3"], ["P3"], ["C3"]]
    raw.set_annotations(
        mne.Annotations([10, 30, 50], [5, 2, 1], ["seizure", "sz", "blink"], ch_names=channels)
    )
    raw.export(tmp_path / "a.edf", verbose="error")
    read = read_reference(tmp_path, labels=labels)
    assert (recordings(read), read.notices) == ({"a": (60, [(10, 15), (30, 32)])}, ())
    assert spans(read_hypothesis(tmp_path, labels=labels)) == [("a", 10, 15), ("a", 30, 32)]


def test_markers_on_a_channel_are_paired():
    file = edf(9, (1, 0, "sz_onset@@C3"), (1, 0, "sz_onset@@P3"), (4, 0, "sz_offset@@C3"))
    assert recordings(reference(file, "a.edf")) == {"a": (9, [(1, 4)])}


def test_a_label_may_be_mapped_with_its_channel():
    file = edf(9, (1, 2, "seizure@@C3"), (5, 2, "seizure@@ECG"))
    assert spans(hypothesis(file, "a.edf", labels={"seizure@@ECG": "background"})) == [("a", 1, 3)]


def test_an_unknown_label_is_named_once_for_all_its_channels():
    message = refusal(reference, edf(9, (1, 2, "x@@C3"), (5, 2, "x@@P3")), "a.edf")
    assert "The label 'x' is not known (2 rows)" in message


def test_an_export_of_such_an_edf_reads_the_same():
    text = "Onset,Duration,Annotation\n1,2,seizure@@C3"
    assert spans(hypothesis(text, "a_annotations.txt", labels={"*": "background"})) == [("a", 1, 3)]
