import pytest

from tests.scoring.events.reading.files import (
    TUSZ_HEADER,
    csv_bi,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    zipped,
)


@pytest.mark.parametrize(
    "text",
    [
        csv_bi("600.50", "TERM,100.25,160,seiz,1"),
        csv_bi("600.50", "F7-T3,100.25,130,fnsz,1", "T3-T5,130,160,gnsz,1", "C3-P3,0,600,bckg,1"),
        csv_bi("600.50", "F7-T3,90,170,fnsz,1", "term,100.25,160,seiz,1"),
        "# duration = 600.5 secs\nTERM,100.25,160,seiz,1",
        "#duration=600.5\nchannel, start_time, stop_time, label, confidence\nTERM, 100.25, 160, seiz, 1",
        f'"# duration = 600.50 secs",,,,\n#,,,,\n{TUSZ_HEADER}TERM,100.25,160,seiz,1\n,,,,',
        "# duration = 600,50 secs;;;;\nchannel;start_time;stop_time;label;confidence\nTERM;100,25;160;seiz;1",
    ],
)
def test_ways_of_writing_one_recording(text):
    read = reference(text, "dev/pt01_a.csv_bi")
    assert (recordings(read), read.format) == ({"pt01_a": (600.5, [(100.25, 160)])}, "TUSZ CSV")


def test_seizures_that_term_rows_overrule_are_pointed_out():
    read = hypothesis(csv_bi(9, "TERM,1,2,seiz,1", "TREM,5,6,seiz,1"), "a.csv_bi")
    assert (len(read), read.notices[0][:14]) == (1, "Left out 1 row")


def test_a_file_may_have_no_rows():
    assert recordings(reference(csv_bi(300), "a.csv_bi")) == {"a": (300, [])}
    assert hypothesis(csv_bi(300), "a.csv_bi").names == ("a",)


def test_a_hypothesis_needs_no_duration_and_keeps_only_seizures():
    read = hypothesis(f"{TUSZ_HEADER}TERM,0,49,bckg,1\nTERM,49,60,seiz,0.7", "a.csv_bi")
    assert rows(read) == [("a", 49, 60, 0.7, 0)]


def test_bname_names_a_lone_file_but_not_one_in_a_collection():
    text = "# bname = pt01_a\n" + csv_bi(9)
    assert reference(text, "upload (1).csv").recordings.names == ("pt01_a",)
    read = reference(zipped({"pt01_a.csv_bi": text, "pt01_b.csv_bi": text}))
    assert read.recordings.names == ("pt01_a", "pt01_b")
    assert "bname" in read.notices[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{TUSZ_HEADER}TERM,0,9,bckg,1", "no duration"),
        (csv_bi("long"), "line 2: The recording duration 'long secs'"),
        (csv_bi(9, "TERM,10,12,seiz,1"), "line 5: The seizure from 10 to 12 lies wholly outside"),
        (csv_bi(9) + csv_bi(8), "second duration"),
        (csv_bi(9) + csv_bi(9), "second header"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(reference, text, "a.csv_bi")


@pytest.mark.parametrize(("lines", "seizures"), [((), []), (("F7-T3,1,2,fnsz,1",), [(1, 2)])])
def test_a_csv_without_its_header_is_known_by_its_version(lines, seizures):
    files = {"a.csv": csv_bi(9, *lines).replace(TUSZ_HEADER, ""), "b.csv": csv_bi(8)}
    assert recordings(reference(zipped(files))) == {"a": (9, seizures), "b": (8, [])}
