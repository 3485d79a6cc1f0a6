import edfio
import numpy as np
import pytest

from scoring import Refused, read_reference
from signals.finding import find_recordings
from signals.reading import FileEeg, supplied
from signals.writing import write_edf
from tests.scoring.events.reading.files import recordings, reference
from tests.signals.files import noise, open_eeg, write
from tests.signals.seizeit2 import CROSS, ECG, EMG, LEFT, MOVEMENT, write_seizeit2

RUN = "sub-001_ses-01_task-szMonitoring_run-01"


@pytest.fixture
def tree(tmp_path):
    write_seizeit2(tmp_path, patients=[1], seconds=90)
    return tmp_path


def part(tree, kind):
    return tree / "sub-001/ses-01" / kind / f"{RUN}_{kind}.edf"


def test_a_runs_files_are_one_recording(tree):
    for root in (tree, part(tree, "eeg")):
        found = find_recordings(root)
        assert (found.names, found.open(RUN).labels) == ([RUN], (LEFT, CROSS, ECG, EMG, *MOVEMENT))
    eeg = FileEeg(found.open(RUN), [EMG, "ECG", CROSS], 256)
    peers = [edfio.read_edf(part(tree, kind)).signals[-1].data for kind in ("emg", "ecg", "eeg")]
    np.testing.assert_allclose(eeg.read(0, 90 * 256), peers, atol=1e-3)
    assert recordings(reference(f"{RUN} 1 2", recordings=tree)) == {RUN: (90, [(1, 2)])}
    assert read_reference(tree).notices == ()


def test_a_run_without_eeg_is_still_one_recording(tree):
    part(tree, "eeg").unlink()
    assert find_recordings(tree).open(RUN).labels == (ECG, EMG, *MOVEMENT)
    assert recordings(reference(f"{RUN} 1 2", recordings=tree)) == {RUN: (90, [(1, 2)])}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "cut short"),
        (
            lambda path: write(path.parent, {ECG: noise(1)[0]}, name=path.name),
            "lasts 10 s of the recording's 90",
        ),
    ],
)
def test_a_bad_ecg_file_matters_only_to_those_who_read_it(tree, damage, cause):
    damage(part(tree, "ecg"))
    file = find_recordings(tree).open(RUN)
    assert FileEeg(file, [LEFT, EMG], 64).duration == 90
    with pytest.raises(Refused, match=f"cannot supply ECG.*{cause}"):
        FileEeg(file, [LEFT, "ECG"], 64)


def test_a_written_file_keeps_labels_and_units(tree):
    channels = [LEFT, MOVEMENT[2], f"{LEFT}-{CROSS}"]
    eeg = FileEeg(find_recordings(tree).open(RUN), channels, 25)
    write_edf(tree / "new.edf", eeg)
    written = edfio.read_edf(tree / "new.edf").signals
    assert [(each.label, each.physical_dimension) for each in written] == [
        (LEFT, "uV"),
        (MOVEMENT[2], "g"),
        ("BTEleft SD-CROSS", "uV"),
    ]
    assert written[1].data.mean() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(
        open_eeg(tree / "new.edf", channels, 25).read(0, 999), eeg.read(0, 999), atol=0.01
    )


@pytest.mark.parametrize("table", ["sub-1/ieeg/sub-1_task-a_run-1_channels.tsv", "task-a_channels.tsv"])
def test_channels_tsv_says_what_is_no_scalp_and_the_true_unit(tmp_path, table):
    (folder := tmp_path / "sub-1/ieeg").mkdir(parents=True)
    c3, p3 = noise(2)
    write(folder, {"C3": c3, "P3": p3}, name="sub-1_task-a_run-1_ieeg.edf", unit="V")
    (tmp_path / table).write_text("name\ttype\tunits\nC3\tSEEG\tµV\nP3\tECOG\tuV\n", encoding="utf-8")
    file = find_recordings(tmp_path).open("sub-1_task-a_run-1")
    assert supplied(file) == ()
    np.testing.assert_allclose(FileEeg(file, ["C3"], 256).read(0, 2560)[0], c3, atol=0.02)


def test_eeg_that_runs_on_is_used_as_far_as_the_reference_goes(tree):
    found = find_recordings(tree)
    file = found.open(RUN, 70)
    assert file.duration == 70 and "as far as the reference goes" in file.notices[0]
    for seconds in (29, 92):
        with pytest.raises(Refused, match=f"lasts 90 s, but the reference says {seconds} s"):
            found.open(RUN, seconds)


@pytest.mark.parametrize("causal", [False, True])
def test_a_slow_signal_holds_each_value(tmp_path, causal):
    path = write(tmp_path, {"SpO2": np.arange(90.0, 100)}, unit="%", rate=1)
    eeg = open_eeg(path, ["spo2"], 32, causal=causal)
    assert eeg.units == ("%",)
    np.testing.assert_allclose(eeg.read(-5, 330)[0], 90 + (np.arange(-5, 330) // 32).clip(0, 9), atol=1e-3)
