import pickle

import numpy as np
import pytest

from scoring import Refused, read_hypothesis, read_reference
from scoring.events.writing.upload import make_upload
from signals.finding import find_recordings
from signals.reading import FileEeg, supplied
from tests.scoring.events.reading.files import recordings, reference, refusal, rows, zipped
from tests.signals.files import noise, write
from tests.signals.other_formats import RATE, SAMPLES, SECONDS, WRITERS, brainvision, fif, nicolet

every_format = pytest.mark.parametrize("writer", WRITERS)


def pair(root, **options):
    file = pickle.loads(pickle.dumps(find_recordings(root, **options).open("rec")))
    return FileEeg(file, ["C3-P3", "Cz"], RATE)


@every_format
def test_samples_are_microvolts_however_they_are_read(tmp_path, writer, monkeypatch):
    monkeypatch.setattr("signals.other_formats._VALUES_AT_ONCE", 1000)
    path = writer(tmp_path)
    found = find_recordings(tmp_path)
    assert (found.names, found.notices, find_recordings(path).names) == (["rec"], [], ["rec"])
    eeg = pair(tmp_path)
    assert (eeg.duration, eeg.units) == (SECONDS, ("uV", "uV"))
    read = np.hstack(list(eeg.blocks(7)))
    np.testing.assert_allclose(read, [SAMPLES[0] - SAMPLES[1], SAMPLES[2]], atol=1e-3)
    assert np.array_equal(eeg.read(-2, 1), read[:, [0, 0, 0]])


@every_format
def test_a_file_gives_its_duration_and_its_markers_also_when_pushed(tmp_path, writer):
    path = writer(tmp_path)
    expected = {"rec": (SECONDS, [] if writer is nicolet else [(5, 8)])}
    for given in (path, tmp_path):
        name, data, _ = make_upload(given)
        assert recordings(read_reference(given)) == recordings(reference(data, name)) == expected
        assert len(data) < 2000
    assert recordings(reference(f"{path.stem} 1 2", recordings=tmp_path)).popitem()[1] == (SECONDS, [(1, 2)])


@every_format
def test_a_damaged_file_is_refused_by_name(tmp_path, writer):
    path = writer(tmp_path)
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(Refused, match=rf"{path.name}: This .* file cannot be read"):
        pair(tmp_path)


def test_samples_that_end_before_the_markers_are_cut_short(tmp_path):
    samples = brainvision(tmp_path).with_suffix(".eeg")
    samples.write_bytes(samples.read_bytes()[:2400])
    assert "cut short" in refusal(read_reference, tmp_path)


@pytest.mark.parametrize("label", ["crise", "Comment/crise"])
def test_a_marker_is_mapped_with_its_type_or_without(tmp_path, label):
    path = brainvision(tmp_path, marker="crise")
    assert rows(read_hypothesis(path, labels={label: "seizure", "*": "background"})) == [("rec", 5, 8, 1, 0)]


@pytest.mark.parametrize(("scale", "unit"), [(1, "uV"), (1e-3, "mV")])
def test_a_wrong_unit_shows_in_the_samples(tmp_path, scale, unit):
    fif(tmp_path, scale=scale * 20)
    with pytest.raises(Refused, match="cannot be right"):
        pair(tmp_path)
    np.testing.assert_allclose(pair(tmp_path, unit=unit).read(0, 99)[1], 20 * SAMPLES[2, :99], rtol=1e-5)


def test_depth_contacts_are_known_by_their_type(tmp_path):
    fif(tmp_path, kinds="seeg")
    assert supplied(find_recordings(tmp_path).open("rec")) == ()
    assert "depth contacts" in pair(tmp_path).notices[0]


def test_an_edf_counts_before_its_copy_in_another_format(tmp_path):
    brainvision(tmp_path)
    path = write(tmp_path, {"C3-P3": noise(1)[0]}, name="rec.edf")
    assert find_recordings(tmp_path).path("rec") == path
    assert recordings(read_reference(tmp_path)) == {"rec": (10, [])}


def test_what_looks_like_a_recording_and_is_not_read_is_named(tmp_path):
    brainvision(tmp_path)
    for name in ("a.TRC", "b.eeg", "c.edf.gz", "rec-epo.fif"):
        (tmp_path / name).write_bytes(b"\0\1" * 99)
    (tmp_path / "d.mff").mkdir()
    found = find_recordings(tmp_path)
    assert [path.name for path in found.unread.values()] == ["a.TRC", "b.eeg", "c.edf.gz", "d.mff"]
    assert "Micromed" in refusal(found.open, "a")
    for read in (read_reference(tmp_path), reference("rec 1 2", recordings=tmp_path)):
        for name, kind in (("a.TRC", "Micromed"), ("b.eeg", "BrainVision"), ("c.edf.gz", "compressed")):
            assert f"Passed over {name}. This looks like a recording ({kind}" in " ".join(read.notices)
    (tmp_path / "seizures.txt").write_text("a 1 2")
    assert "Micromed" in refusal(read_reference, tmp_path)


def test_an_upload_is_never_opened_by_its_paths(tmp_path):
    path = brainvision(tmp_path)
    archive = zipped({str(each): each.read_bytes() for each in tmp_path.iterdir()})
    for data, name in ((archive, "a.zip"), (path.read_bytes(), str(path))):
        assert "not read in an archive or an upload" in refusal(reference, data, name)
