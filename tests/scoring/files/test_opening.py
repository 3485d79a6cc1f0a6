"""Archives, and what happens when several files meet."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from tests.scoring.events.reading.files import (
    csv_bi,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    tarred,
    zipped,
)

A, B = "a 1 2 0.5 4\n", "b 3 4 0.5 4\n"
ROWS = [("a", 1, 2, 0.5, 4), ("b", 3, 4, 0.5, 4)]
FILES = {
    "./run/dev.txt": A,
    "run\\deep\\eval": B,
    "run/README.txt": "epochs 10 20\n",
    "run/train.log": "loss 1 2\n",
    "run/.ipynb_checkpoints/dev-checkpoint.txt": "a 5 6\n",
    "__MACOSX/run/._dev.txt": b"\0\5\x16\7",
    "run/a.edf": b"0       \0",
    "run/a.lbl": "version = lbl_v1.0.0\n",
    "run/config.json": "{}",
}


@pytest.mark.parametrize(
    "data",
    [
        zipped(FILES),
        zipped(FILES, zipfile.ZIP_STORED),
        *(tarred(FILES, compression) for compression in ("", "gz", "bz2", "xz")),
        *(module.compress((A + B).encode()) for module in (gzip, bz2, lzma)),
        gzip.compress(A.encode()) + gzip.compress(B.encode()),
        zipped({"../../dev.txt": A, "/eval.txt": B}),
    ],
    ids=range(11),
)
def test_an_archive_is_known_by_content_and_stays_off_the_disk(data, tmp_path, monkeypatch):
    (tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "a" / "b")
    read = hypothesis(data, "upload")
    assert (rows(read), read.notices) == (ROWS, ())
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_a_compressed_file_keeps_its_name():
    assert recordings(reference(gzip.compress(csv_bi(9).encode()), "a.csv_bi.gz")) == {"a": (9, [])}


def test_a_file_that_might_have_held_rows_is_not_passed_over_in_silence():
    read = hypothesis(zipped({"dev.txt": A, "eval.txt": "b from three to four\n"}))
    assert "Passed over 'eval.txt'" in read.notices[0]


def test_the_bi_file_is_used_and_the_other_left_unread():
    files = {
        "x/a.csv": csv_bi(9, "F7-T3,0,1,artf,1"),
        "y/A.csv_bi": csv_bi(9, "TERM,1,2,seiz,1"),
        "b.tse": "version = tse_v1.0.0\n0 8 musc 1\n",
        "b.tse_bi": "version = tse_v1.0.0\n0 8 bckg 1\n",
    }
    assert recordings(reference(tarred(files))) == {"A": (9, [(1, 2)]), "b": (8, [])}


def test_files_that_agree_about_a_recording_count_once():
    read = hypothesis(zipped({"dev.txt": A, "all.txt": B + A}))
    assert rows(read) == ROWS
    assert "duplicate" in read.notices[0]
    both = {"a.csv_bi": csv_bi(9, "TERM,1,3,seiz,1"), "all.txt": "a 1 2 seiz\na 2 3 seiz\na 3 9 bckg"}
    assert recordings(reference(zipped(both))) == {"a": (9, [(1, 3)])}


@pytest.mark.parametrize(
    ("read", "one", "other"),
    [
        (hypothesis, A, "a 1 3 0.5 4"),
        (hypothesis, A, "a 1 2 0.6 4"),
        (hypothesis, A, "a 0 9 bckg"),
        (reference, "a 0 9 bckg", "a 0 8 bckg"),
        (reference, "a 0 9 bckg", "a 0 9 bckg\na 1 2 seiz"),
    ],
)
def test_files_that_disagree_are_refused(read, one, other):
    message = refusal(read, zipped({"v1.txt": one, "v2.txt": other}))
    assert "v2.txt, line 1: This file and v1.txt disagree about the recording 'a'" in message


def tar_with_link():
    buffer, link = io.BytesIO(), tarfile.TarInfo("b.txt")
    link.type, link.linkname = tarfile.SYMTYPE, "a.txt"
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(link)
    return buffer.getvalue()


def encrypted():
    data = bytearray(zipped({"a.txt": A}))
    data[data.index(b"PK\1\2") + 8] |= 1
    return bytes(data)


REFUSED = {
    "empty zip": (zipped({}), "No annotation file"),
    "nothing readable": (zipped({"README.md": A, "notes.txt": "hello"}), "Passed over 'notes.txt'"),
    "faulty member": (zipped({"run/a.txt": A + B + "a x 1"}), "run/a.txt, line 3"),
    "garbled recording": (zipped({"a.txt": A, "b.csv_bi": "oops"}), "b.csv_bi, line 1"),
    "binary table": (zipped({"a.txt": A, "b.csv": bytes(9)}), "b.csv: This is not text"),
    "zip in zip": (zipped({"a.txt": A, "b.zip": zipped({"b.txt": B})}), "one level"),
    "gzip in tar": (tarred({"a.txt.gz": gzip.compress(A.encode())}), "one level"),
    "tar in zip": (zipped({"b.tar": tarred({"b.txt": B})}), "one level"),
    "zip in gzip": (gzip.compress(zipped({"a.txt": A})), "one level"),
    "cut zip": (zipped(FILES)[:-30], "damaged"),
    "cut gzip": (gzip.compress(A.encode())[:-4], "damaged"),
    "tar cut between files": (tarred({"a.txt": A, "b.txt": B})[:1024], "damaged"),
    "damaged tar header": (tarred({"a.txt": A, "b.txt": B}).replace(b"b.txt", b"c.txt"), "damaged"),
    "changed zip": (zipped({"a.txt": A}, zipfile.ZIP_STORED).replace(b"0.5", b"0.6"), "damaged"),
    "bzip2 in zip": (zipped({"a.txt": A}, zipfile.ZIP_BZIP2), "Deflate"),
    "password": (encrypted(), "password"),
    "link": (tar_with_link(), "link"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name):
    data, words = REFUSED[name]
    assert words in refusal(hypothesis, data, "upload")


def test_an_upload_is_called_by_its_last_part_only():
    assert refusal(hypothesis, "a 2 1", "/home/me/hyp.txt").startswith("hyp.txt, line 1")


def test_a_name_that_only_ends_like_a_bids_table_is_read():
    assert rows(hypothesis(zipped({"dev.tsv": A, "eval_4_channels.tsv": B}))) == ROWS
