import pytest

from signals.electrodes import derivation
from signals.montage import SZCORE, TCP, Recipe, channel_names, electrodes_of, recipes


@pytest.mark.parametrize(
    "label",
    ["EEG FP1-REF", "EEG Fp1-LE", "Fp1-Avg", "Fp1.", "EEG Fp1", " fp1 ", "EEG Fp1 - Ref", "EEGFp1_REF"],
)
def test_an_electrode_has_many_labels(label):
    assert derivation(label)[0] == "Fp1"


@pytest.mark.parametrize(
    "label", ["", "-", ".", "ECG", "EKG1-REF", "EEG EKG1-REF", "SPO2", "1", "PHOTIC-REF"]
)
def test_other_signals_are_no_eeg(label):
    assert derivation(label) is None


def test_newer_names_are_the_older_ones():
    assert channel_names(["T7-P7", "t8-p8", "CZ-AVG"]) == ("T3-T5", "T4-T6", "Cz-Avg")


def test_the_first_of_a_repeated_label_counts():
    assert recipes(["-", "T8-P8", "T8-P8"], ["T4-T6"]) == [Recipe(1, (None,))]


def test_the_channel_count_is_of_distinct_electrodes():
    lists = [TCP, SZCORE, ["C3-P3", "P3-O1"], ["T7-Avg", "T3-C3"]]
    assert [len(electrodes_of(channels)) for channels in lists] == [19, 19, 3, 2]


@pytest.mark.parametrize("channels", [[], ["C3"], ["C3-C3"], ["Avg-C3"], ["C3-ECG"], ["T3-C3", "T7-C3"]])
def test_a_bad_list_is_refused(channels):
    with pytest.raises(ValueError, match="channel"):
        channel_names(channels)
