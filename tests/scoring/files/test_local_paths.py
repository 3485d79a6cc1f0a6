"""Folders and list files."""

import pytest

from scoring import Limits, read_hypothesis, read_reference
from tests.scoring.events.reading.files import csv_bi, hypothesis, recordings, refusal, zipped

BOTH = {"a": (9, [(1, 2)]), "b": (8, [])}


@pytest.fixture
def corpus(tmp_path):
    folder = tmp_path / ".cache" / "my corpus"
    (folder / "deep" / "er").mkdir(parents=True)
    (folder / "a.csv_bi").write_text(csv_bi(9, "TERM,1,2,seiz,1"))
    (folder / "deep" / "er" / "b.csv_bi").write_text(csv_bi(8))
    return folder


def test_a_folder_is_read_at_any_depth_and_other_files_are_left_unopened(corpus):
    (corpus / "a.edf").write_bytes(b"0" * 5000)
    (corpus / "b.edf").symlink_to("not fetched")
    (corpus / "deep" / "circle").symlink_to(corpus)
    (corpus / ".git").mkdir()
    (corpus / ".git" / "a.csv_bi").write_text(csv_bi(1))
    read = read_reference(corpus, limits=Limits(unpacked_bytes=1000))
    assert (recordings(read), read.notices) == (BOTH, ())


def test_a_broken_link_to_an_annotation_file_is_refused(corpus):
    (corpus / "c.csv_bi").symlink_to("not fetched")
    assert "c.csv_bi: Cannot open" in refusal(read_reference, corpus)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_file_expands_variables_and_finds_paths_beside_itself(corpus, monkeypatch, encoding):
    monkeypatch.setenv("CORPUS", str(corpus))
    (corpus / "ref.list").write_text("# dev\n$CORPUS/a.csv_bi\r\n\ndeep/er/b.csv_bi", encoding=encoding)
    assert recordings(read_reference(corpus / "ref.list")) == BOTH


def test_a_list_file_names_the_line_it_cannot_follow(corpus):
    (corpus / "ref.list").write_text("a.csv_bi\n$UNSET_CORPUS/b.csv_bi\n")
    assert "line 2: There is no file '$UNSET_CORPUS/b.csv_bi'. Set" in refusal(
        read_reference, corpus / "ref.list"
    )


def test_an_uploaded_list_file_is_never_followed(corpus):
    listing = f"{corpus / 'a.csv_bi'}\n"
    assert "list file" in refusal(hypothesis, listing)
    assert "No annotation file" in refusal(hypothesis, zipped({"files.txt": listing}))


@pytest.mark.parametrize("name", ["missing.txt", "x" * 5000, "a\0b"], ids=["missing", "long", "NUL"])
def test_a_path_that_cannot_be_opened_is_refused(tmp_path, name):
    assert "Cannot open" in refusal(read_hypothesis, tmp_path / name)


def test_an_empty_folder_is_refused(tmp_path):
    assert "No annotation file" in refusal(read_hypothesis, tmp_path)


def test_a_local_file_is_held_to_the_unpacked_limit_only(corpus):
    assert len(read_hypothesis(corpus / "a.csv_bi", limits=Limits(upload_bytes=10))) == 1
    assert "limit of 10 bytes" in refusal(
        read_hypothesis, corpus / "a.csv_bi", limits=Limits(unpacked_bytes=10)
    )
