from pathlib import Path

import pytest

from detectors.staging import staged


@pytest.fixture
def as_on_windows(monkeypatch):
    replace = Path.replace

    def refusing_folders(self, target):
        if Path(target).is_dir():
            raise PermissionError("Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing_folders)


def write_model(folder):
    with staged(folder) as draft:
        draft.mkdir()
        (draft / "weights").write_text("new")


def test_a_folder_goes_into_an_empty_one_that_cannot_be_replaced(as_on_windows, tmp_path):
    (tmp_path / "model").mkdir()
    write_model(tmp_path / "model")
    assert sorted(tmp_path.rglob("*")) == [tmp_path / "model", tmp_path / "model" / "weights"]


def test_but_never_into_one_that_holds_something(as_on_windows, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "weights").write_text("old")
    with pytest.raises(PermissionError):
        write_model(tmp_path / "model")
    assert (tmp_path / "model" / "weights").read_text() == "old"
