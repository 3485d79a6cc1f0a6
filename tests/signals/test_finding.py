import pytest

from scoring import Refused
from signals.finding import find_recordings
from tests.signals.files import noise, write


@pytest.fixture
def root(tmp_path):
    for name in (
        "a/b/P1_s1.EDF",
        "sub-2_run-1_eeg.edf",
        "trial/open.edf",
        "._P1_s1.edf",
        ".git/x.edf",
        "a/notes.txt",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path, {"C3-P3": noise(1)[0]}, name=name)
    (tmp_path / "a/circle").symlink_to(tmp_path)
    return tmp_path


def test_files_are_found_at_any_depth_by_recording_name(root):
    assert find_recordings(root).names == ["open", "P1_s1", "sub-2_run-1"]
    assert find_recordings(root, skip=["trial"]).names == ["P1_s1", "sub-2_run-1"]
    assert find_recordings(root).path("p1_S1") == root / "a/b/P1_s1.EDF"
    assert find_recordings(root / "trial/open.edf").names == ["open"]


def test_every_missing_doubled_or_wrong_length_file_is_named(root):
    write(root, {"C3-P3": noise(1)[0]}, name="open.edf")
    folder = find_recordings(root)
    for name, seconds, cause in (
        ("gone", 10, "no EDF for the recording gone"),
        ("open", 10, "is also named open"),
        ("p1_s1", 60, "lasts 10 s, but the reference says 60 s"),
    ):
        with pytest.raises(Refused, match=cause):
            folder.open(name, seconds)
    assert folder.open("sub-2_run-1", 10.5).duration == 10
