import numpy as np

from signals.edf import open_edf
from signals.simulation import SimulatedEeg, simulated_reference, write_simulated


def test_any_stretch_is_the_same_however_it_is_read():
    first, second = (SimulatedEeg("sim01_r01", 70, [(20, 50)], rate=100) for _ in range(2))
    assert np.array_equal(np.concatenate(list(first.blocks(7)), axis=1), second.read(0, 7000))
    assert not np.array_equal(SimulatedEeg("sim01_r02", 70, rate=100).read(0, 100), first.read(0, 100))


def test_a_seizure_is_a_focal_rhythm_that_slows_and_lies_where_it_is_said_to():
    seizure = SimulatedEeg("a", 70, [(20, 50)]).read(0, 70 * 256) - SimulatedEeg("a", 70).read(0, 70 * 256)
    assert not seizure[:, : 20 * 256].any()
    assert not seizure[:, 50 * 256 :].any()
    sizes = seizure.std(axis=1)
    assert sizes.max() > 3 * sizes.min()
    early, late = (
        np.abs(np.fft.rfft(seizure[sizes.argmax(), at * 256 :][:1024])).argmax() for at in (21, 45)
    )
    assert early > 1.3 * late


def test_files_follow_the_reference_and_are_marked(tmp_path):
    reference = simulated_reference(patients=2, recordings=2, seconds=30)
    paths = write_simulated(tmp_path, reference, electrodes=["C3", "P3"], rate=64)
    assert [path.stem for path in paths] == ["sim01_r01", "sim01_r02", "sim02_r01", "sim02_r02"]
    assert len(reference.seizures) == 4
    file = open_edf(paths[0])
    assert (file.labels, file.duration) == (("C3", "P3"), 30)
    assert b"SIMULATED" in file.header[8:88]
