import pytest

from signals.montage import SZCORE, SZCORE_ELECTRODES, SZCORE_PAIRS
from signals.supply import (
    as_recorded,
    channel_refusal,
    default_channels,
    lacking,
    shortfall,
    starter_channels,
    supply,
)
from tests.signals.seizeit2 import CROSS, LEFT, RIGHT

SCALP = [f"EEG {name}-REF" for name in SZCORE_ELECTRODES]
WEARABLE = [LEFT, CROSS, "ECG SD\tother", "EEG SD ACC X\tin g"]


def shaft(row, last):
    return [f"{row}{number}" for number in range(1, last + 1)]


def test_what_is_offered_is_what_every_recording_has():
    assert supply([["C3", "P3", "O1", "ECG", "-"], ["EEG P3-LE", "EEG C3-LE", "ecg"]]) == (
        ["C3", "P3"],
        ["C3-P3"],
        ["ECG"],
    )
    assert supply([WEARABLE]) == ([], [], [LEFT, CROSS, "ECG SD", "EEG SD ACC X"])
    assert starter_channels([WEARABLE]) == [LEFT, CROSS]
    assert shortfall([WEARABLE], WEARABLE[1:]) == [LEFT]


def test_a_package_that_names_no_channels_gets_pairs_only_where_there_is_nothing_else():
    assert default_channels([SCALP]) == default_channels([WEARABLE]) == default_channels([]) == SZCORE
    assert default_channels([SCALP[2:]]) == SZCORE
    assert (
        default_channels([[*SZCORE_PAIRS, "ECG"]]) == default_channels([SCALP, SZCORE_PAIRS]) == SZCORE_PAIRS
    )


@pytest.mark.parametrize("channels", [SZCORE, SZCORE_PAIRS])
def test_a_refusal_names_only_the_electrodes_that_are_missing(channels):
    without = [label for label in SCALP if "O" not in label]
    assert channel_refusal([SCALP], channels) is None
    assert channel_refusal([SCALP, without], channels, "It") == (
        "It cannot supply O1, O2. List only the others as channels."
    )


def test_a_pair_is_named_as_its_electrodes_unless_the_file_has_only_pairs():
    without = [label for label in SCALP if "O1" not in label and "T5" not in label]
    assert channel_refusal([without], SZCORE_PAIRS, "It").startswith("It cannot supply O1, T5.")
    assert channel_refusal([["C3-P3"]], ["C3-P3", "C4-P4"], "It").startswith("It cannot supply C4-P4.")


def test_a_refusal_of_most_channels_says_what_there_is():
    assert f"It has the signals {LEFT}, {CROSS}, ECG SD" in channel_refusal([WEARABLE], SZCORE)


@pytest.mark.parametrize(
    "layout",
    [
        [*shaft("C", 8), *shaft("P", 4)],
        [*shaft("A", 6), "C3", "P3"],
        [*shaft("T", 8), "C3", "P3"],
        [f"POL {name}-Ref" for name in (*shaft("LA", 4), *shaft("C", 4), *shaft("P", 4))],
        [f"P{number}-P{number + 1}" for number in range(1, 12)] + ["C3-C4"],
        ["C3\tdepth", "P3\tdepth"],
    ],
)
def test_depth_contacts_are_no_scalp_montage(layout):
    assert supply([layout])[:2] == ([], [])
    assert as_recorded([[*layout, "EKG1", "DC01"]]) == [entry.partition("\t")[0] for entry in layout]


@pytest.mark.parametrize(
    "beside", [shaft("LA", 8), shaft("A", 8), shaft("X", 11), [*shaft("C", 6), *shaft("P", 10), "T7", "T9"]]
)
def test_scalp_electrodes_stay_so_beside_other_signals(beside):
    assert not lacking([[*SCALP, *beside]], SZCORE)


def test_a_wearable_worn_on_either_side_gives_channels_of_either_label():
    sides = [[LEFT, CROSS], [RIGHT, CROSS], [LEFT, RIGHT]]
    assert as_recorded(sides[:2]) == [CROSS]
    assert as_recorded(sides) == [f"{LEFT}|{RIGHT}", f"{RIGHT}|{CROSS}"]
    assert as_recorded([shaft("LA", 2), shaft("RA", 2), shaft("LH", 2)]) == []
