"""TUAR's second file of seizures, TUEV's `.rec`, and TUSZ's workbook."""

import pytest

from scoring import read_hypothesis, read_reference
from scoring.events.writing.upload import make_upload
from signals.finding import find_recordings
from tests.scoring.events.reading.files import (
    csv_bi,
    edf,
    hypothesis,
    recordings,
    reference,
    refusal,
    spans,
    tarred,
    workbook,
    written,
    zipped,
)

NAME = "zzzzzqaa_s001_t000"
OTHERS = {"*": "background"}
TUEV = "4,11.5,12.5,6\n9,30.0,31.0,1\n"


def tuar(bname, *rows, duration=300):
    return (f"# bname = {bname}\n" if bname else "") + csv_bi(duration, *rows)


@pytest.mark.parametrize("bname", [NAME, f"{NAME}_seiz", None])
def test_the_seizures_of_a_second_file_belong_to_the_first_ones_recording(tmp_path, bname):
    files = {
        "aaa.csv": tuar("aaa", "C3-P3,5,6,fnsz,1"),
        f"{NAME}.csv": tuar(NAME, "FP1-F7,2,9,eyem,1", "C3-P3,200,210,fnsz,1"),
        f"{NAME}_seiz.csv": tuar(bname, "C3-P3,100,130,fnsz,1"),
        "zzzzzz.csv": tuar("zzzzzz", "C3-P3,7,8,fnsz,1"),
    }
    right = {"aaa": (300, [(5, 6)]), NAME: (300, [(100, 130), (200, 210)]), "zzzzzz": (300, [(7, 8)])}
    folder = read_reference(written(tmp_path, files), labels=OTHERS)
    assert (recordings(folder), folder.notices) == (right, ())
    for archive in (zipped(files), tarred(files, "gz")):
        assert recordings(reference(archive, "a", labels=OTHERS)) == right
    assert sorted(spans(read_hypothesis(tmp_path, labels=OTHERS)))[1:3] == [
        (NAME, 100, 130),
        (NAME, 200, 210),
    ]
    assert recordings(read_reference(tmp_path / f"{NAME}_seiz.csv")) == {NAME: (300, [(100, 130)])}


def test_the_two_files_must_agree_on_the_duration():
    files = {f"{NAME}.csv": tuar(NAME, duration=200), f"{NAME}_seiz.csv": tuar(NAME)}
    assert "lasts 300 s here but 200 s" in refusal(reference, zipped(files), "a.zip")


def test_a_recording_may_be_called_seiz():
    files = {"p1.csv": tuar("p1"), "p1_seiz.csv": tuar("p1_seiz", "TERM,1,2,seiz,1")}
    assert recordings(reference(zipped(files), "a.zip")) == {"p1": (300, []), "p1_seiz": (300, [(1, 2)])}


@pytest.mark.parametrize("files", [{"a.rec": TUEV}, {"a.rec": TUEV, "a.edf": edf(40)}])
def test_tuev_is_refused_by_name(tmp_path, files):
    name, data, _ = make_upload(written(tmp_path, files))
    for source in (tmp_path, tmp_path / "a.rec"):
        assert "TUEV .rec" in refusal(read_reference, source)
        assert "TUEV .rec" in refusal(read_hypothesis, source)
    assert "TUEV .rec" in refusal(reference, data, name)
    assert "TUEV .rec" in refusal(reference, zipped(files), "a.zip")


def test_tuev_is_no_second_recording_beside_its_edf(tmp_path):
    written(tmp_path, {"a.rec": TUEV, "a.edf": edf(40), "seizures.txt": "a 1 2"})
    assert find_recordings(tmp_path).path("a").name == "a.edf"
    assert recordings(read_reference(tmp_path)) == {"a": (40, [(1, 2)])}


def test_an_edf_may_be_called_rec(tmp_path):
    written(tmp_path, {"a.rec": edf(9, (1, 2, "seizure"))})
    assert recordings(read_reference(tmp_path / "a.rec")) == {"a": (9, [(1, 3)])}
    assert find_recordings(tmp_path).open("a").duration == 9


def test_tusz_workbook_is_refused_for_its_two_header_rows_and_a_title_is_not():
    lower, row = [None, "Filename", "Start", "Stop", None], [1, "a.tse", 1, 2, "FNSZ"]
    book = workbook(dev=[["Index", None, "Seizure Time", None, "Seizure Type"], lower, row])
    assert "line 1: The table has two header rows, as TUSZ's" in refusal(hypothesis, book, "b.xlsx")
    book = workbook(dev=[[None, None, "Seizure Time"], lower, row])
    assert spans(hypothesis(book, "b.xlsx")) == [("a", 1, 2)]
