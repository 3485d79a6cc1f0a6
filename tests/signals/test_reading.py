import edfio
import numpy as np
import pytest

from scoring import Refused
from signals.edf import open_edf
from signals.montage import SZCORE, SZCORE_ELECTRODES, TCP
from signals.reading import supplied
from signals.samples import ArrayEeg
from signals.writing import write_edf
from tests.signals.files import noise, open_eeg, real, write


def whole(eeg):
    return np.concatenate(list(eeg.blocks()), axis=1)


def test_a_pair_is_recorded_reversed_or_a_difference(tmp_path):
    a, b, c, d = noise(4)
    path = write(tmp_path, {"C3-P3": a, "P4-C4": b, "EEG FP1-REF": c, "ECG": a, "EEG F7-REF": d})
    read = whole(open_eeg(path, ["C3-P3", "c4-p4", "Fp1-F7"], 256))
    np.testing.assert_allclose(read, [a, -b, c - d], atol=0.02)


def test_signals_with_different_references_make_no_pair(tmp_path):
    path = write(tmp_path, dict(zip(["C3-LE", "P3-REF"], noise(2), strict=True)))
    with pytest.raises(Refused, match=r"cannot supply C3-P3\. It has C3-LE, P3-REF\."):
        open_eeg(path, ["C3-P3"], 256)


def test_an_average_is_over_the_electrodes_that_the_list_names(tmp_path):
    a, b, c, d = noise(4)
    path = write(tmp_path, {"C3": a, "C4": b, "P4": c, "O1": d})
    read = whole(open_eeg(path, ["C3-Avg", "C4-P4"], 256))
    np.testing.assert_allclose(read, [a - (a + b + c) / 3, b - c], atol=0.02)


def test_the_reference_electrode_can_be_asked_for(tmp_path):
    a, b = noise(2)
    read = whole(open_eeg(write(tmp_path, {"C3-Cz": a, "C4-Cz": b}), ["Cz-Avg", "C3-C4"], 256))
    np.testing.assert_allclose(read, [-(a + b) / 3, a - b], atol=0.02)


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [(b"uV", 1), (b"", 1), (b"\xb5V", 1), ("µV".encode(), 1), ("μV".encode(), 1), (b"mV", 1e3), (b"V", 1e6)],
)
def test_units_become_microvolts(tmp_path, unit, microvolts):
    (a,) = noise(1)
    path = write(tmp_path, {"C3-P3": a / microvolts}, unit="unit")
    path.write_bytes(path.read_bytes().replace(b"unit    ", unit.ljust(8), 1))
    np.testing.assert_allclose(whole(open_eeg(path, ["C3-P3"], 256))[0], a, atol=0.02)


@pytest.mark.parametrize(("unit", "scale", "cause"), [("DegC", 1, "no voltage"), ("", 1e-6, "cannot be µV")])
def test_a_signal_that_cannot_be_in_microvolts_is_named(tmp_path, unit, scale, cause):
    with pytest.raises(Refused, match=cause):
        open_eeg(write(tmp_path, {"C3-P3": noise(1)[0] * scale}, unit=unit), ["C3-P3"], 256)


def test_a_pair_joins_signals_of_different_rates(tmp_path):
    def wave(hertz, rate):
        return 50 * np.sin(2 * np.pi * hertz * np.arange(10 * rate) / rate)

    signals = [edfio.EdfSignal(wave(3, 200), 200, label="C3"), edfio.EdfSignal(wave(7, 512), 512, label="P3")]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    read = whole(open_eeg(tmp_path / "a.edf", ["C3-P3"], 250))[0]
    np.testing.assert_allclose(read[50:-50], (wave(3, 250) - wave(7, 250))[50:-50], atol=0.1)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("rate", [32, 50, 250, 256])
def test_block_size_changes_no_bit(tmp_path, monkeypatch, rate, causal):
    path = write(tmp_path, dict(zip(SZCORE_ELECTRODES, noise(19), strict=True)))
    eeg = open_eeg(path, SZCORE, rate, causal=causal)
    expected = whole(eeg)
    monkeypatch.setattr("signals.edf._BYTES_AT_ONCE", 1)
    assert expected.shape == (19, 10 * rate)
    for seconds in (1, 3):
        assert np.array_equal(np.concatenate(list(eeg.blocks(seconds)), axis=1), expected)
    assert np.array_equal(eeg.read(77, 78), expected[:, 77:78])


def test_beyond_the_ends_a_signal_holds_its_value(tmp_path):
    eeg = open_eeg(write(tmp_path, {"C3-P3": noise(1)[0]}), ["C3-P3"], 256)
    memory = ArrayEeg(whole(eeg), eeg.channels, 256)
    for start, stop in [(-9, -2), (-5, 5), (2550, 2570), (3000, 3010), (-3, 2600), (7, 7), (256, 256)]:
        assert np.array_equal(eeg.read(start, stop), memory.read(start, stop))


def test_a_written_file_is_anonymous_and_reads_back(tmp_path):
    samples = noise(3).astype(np.float32)[:, :-100] * np.float32([[1], [100], [0]])
    channels = ("C3-Avg", "C4-P4", "O1-O2")
    write_edf(tmp_path / "new.edf", ArrayEeg(samples, channels, 256))
    edf = edfio.read_edf(tmp_path / "new.edf", lazy_load_data=False)
    assert (edf.labels, edf.duration, edf.annotations) == (channels, 10, ())
    assert (edf.local_patient_identification, edf.local_recording_identification) == (
        "X X X X",
        "Startdate X X X X",
    )
    read = whole(open_eeg(tmp_path / "new.edf", channels, 256))[:, :-100]
    assert (np.abs(read - samples).max(axis=1) <= np.abs(samples).max(axis=1) / 60_000).all()


@pytest.mark.parametrize(
    ("path", "pairs"),
    [
        ("edf-samples/chbmit/chb01_03_Seizure.edf", 16),
        ("edf-samples/epilepsy2bids/PN00-5_sample.edf", 20),
        ("edf-samples/szcore/bipolar.edf", 20),
        ("eeg/volunteers/Subject00_1.edf", 20),
        ("eeg/siena/edf/pn00_c01.edf", 16),
        ("edf-samples/edfio/short_psg.edf", 0),
    ],
)
def test_real_headers_supply_their_share_of_the_tcp_montage(path, pairs):
    assert len(supplied(open_edf(real(path)), TCP)) == pairs
