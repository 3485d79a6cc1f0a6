import pytest

from signals.electrodes import derivation
from signals.montage import SZCORE, TCP, Recipe, electrodes_of, listed_channels, recipes, scalp_name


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
    assert [*map(scalp_name, ["T7-P7", "t8-p8", "CZ-AVG"])] == ["T3-T5", "T4-T6", "Cz-Avg"]


def test_the_first_of_a_repeated_label_counts():
    assert recipes(["-", "T8-P8", "T8-P8"], ["T4-T6"]) == [Recipe(1, (None,))]


def test_the_channel_count_is_of_distinct_electrodes():
    lists = [TCP, SZCORE, ["C3-P3", "P3-O1"], ["T7-Avg", "T3-C3"]]
    assert [len(electrodes_of(channels)) for channels in lists] == [19, 19, 3, 2]


@pytest.mark.parametrize(
    "channels", [[], [" "], ["C3-C3"], ["Avg-C3"], ["a\tb"], ["ECG", "ecg"], ["T3-C3", "T7-C3"]]
)
def test_a_bad_list_is_refused(channels):
    with pytest.raises(ValueError, match="channel"):
        listed_channels(channels)


@pytest.mark.parametrize(
    ("channels", "count"),
    [
        (["BTEleft SD", "ECG"], 2),
        (["LA1-LA2", "la2-LA3", "EEG LA3-Ref"], 3),
        (["EEG C3-REF", "C3-P3", "Resp-chest", "ACC-X", "ECG-1"], 5),
        (["BTEleft SD-CROSStop SD", "ECG-EMG"], 4),
        ([f"T{number}" for number in range(1, 9)], 8),
        (["left|right", "right|top"], 2),
    ],
)
def test_a_signal_counts_as_one_electrode_unless_its_label_names_two(channels, count):
    assert len(electrodes_of(listed_channels(channels))) == count


SHAFT = [f"T{number}" for number in range(1, 13)]


@pytest.mark.parametrize(
    ("layout", "channel", "expected"),
    [
        (["LA1", "LA2", "LA1-LA2"], "la1-la2", Recipe(2, (None,))),
        (["LA1", "LA2"], "LA1-LA2", Recipe(0, (1,))),
        (["EEG LA1-Ref", "POL LA2"], "LA1-LA2", Recipe(0, (1,))),
        (["EEG LA1-Ref", "EEG LA2-Ref"], "EEG LA2-Ref-EEG LA1-Ref", Recipe(1, (0,))),
        (["LA1-LA2"], "LA2-LA1", Recipe(None, (0,))),
        (["LA1-REF", "LA2-LE"], "LA1-LA2", None),
        (["LA1", "ACC\tin g"], "LA1-ACC", None),
        (SHAFT, "T7-T8", Recipe(6, (7,))),
        (SHAFT[:7], "T7-T8", None),
        (["EEG T3-REF"], "T7", Recipe(0, (None,))),
        (["C3-P3"], "C3", None),
        (["C3", "EKG SD\tother"], "ECG", Recipe(1, (None,))),
        (["ECG1", "ECG2"], "ECG", None),
        (["EEG 01", "EEG P3"], "O1-P3", Recipe(0, (1,))),
        (["P3-01"], "P3-O1", None),
        (["C3-P3", "P3-01"], "P3-O1", Recipe(1, (None,))),
        (["01", "02", "03", "P3"], "O1-P3", None),
    ],
)
def test_a_channel_is_any_label_or_two(layout, channel, expected):
    assert recipes(layout, [channel]) == [expected]
