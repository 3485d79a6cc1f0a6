"""The results' folder, the second time and when things go wrong."""

from pathlib import Path

import pytest

from scoring import Refused
from scoring.results.folder import check_folder, write_folder

NAMES = ("index.html", "ranking.csv", "curves.svg", "types.svg")
FIRST = {"index.html": b"first", "ranking.csv": b"1", "types.svg": b"1"}
SECOND = {"index.html": b"second", "ranking.csv": b"2", "curves.svg": b"2"}


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.fixture
def folder(tmp_path):
    write_folder(folder := tmp_path / "paper" / "results", NAMES, FIRST)
    return folder


def test_a_second_run_removes_the_first_ones_files_and_nobody_elses(folder):
    (folder / "notes.svg").write_bytes(b"mine")
    write_folder(folder, NAMES, SECOND)
    assert visible(folder) == {**SECOND, "notes.svg": b"mine"}


@pytest.mark.parametrize("name", ["curves.svg", "types.svg", "index.html"])
def test_a_file_that_someone_wrote_or_edited_is_kept(folder, name):
    (folder / name).write_bytes(b"mine")
    with pytest.raises(Refused, match=f"holds '{name}'"):
        write_folder(folder, NAMES, SECOND)
    assert visible(folder) == {**FIRST, name: b"mine"}


@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("nowhere")])
def test_a_folder_or_link_is_not_replaced(folder, make):
    make(folder / "curves.svg")
    with pytest.raises(Refused, match="did not write"):
        check_folder(folder, NAMES)


@pytest.mark.parametrize("below", ["", "results"])
def test_a_file_is_no_folder(folder, below):
    with pytest.raises(Refused, match=r"index\.html is a file"):
        check_folder(folder / "index.html" / below, NAMES)


def test_an_input_may_lie_in_the_folder_but_is_neither_replaced_nor_added_to(folder):
    (folder / "reference.txt").touch()
    assert len(check_folder(folder, NAMES, [folder / "reference.txt"])) == len(FIRST)
    with pytest.raises(Refused, match="would replace the input"):
        check_folder(folder, NAMES, [folder / ".." / "results" / "ranking.csv"])
    with pytest.raises(Refused, match="part of the input"):
        check_folder(folder / "new", NAMES, [folder.parent])


@pytest.mark.parametrize("writes", range(4))
def test_a_run_that_is_stopped_leaves_no_page_and_no_cut_file_and_the_next_mends_it(
    folder, monkeypatch, writes
):
    write, done = Path.write_bytes, []

    def stopping(path, content):
        if len(done) == writes:
            write(path, content[:-1])
            raise KeyboardInterrupt
        done.append(write(path, content))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "write_bytes", stopping)
        write_folder(folder, NAMES, SECOND)
    assert visible(folder).items() <= SECOND.items() and "index.html" not in visible(folder)
    write_folder(folder, NAMES, FIRST)
    assert visible(folder) == FIRST
    assert [path.name for path in folder.glob(".*")] == [".szboard-results"]
