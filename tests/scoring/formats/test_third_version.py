"""What reading version 3 mends, each beside the meaning that stored files of version 2 keep."""

from functools import partial

import pytest

from scoring.events.reading import ReadingOptions
from tests.scoring.events.reading.files import (
    edf,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    written,
    zipped,
)

STORED = ReadingOptions(version=2)
MANY = range(10, 60)


def spans(read):
    return [row[:3] for row in rows(read)]


def patched(data, at, text):
    return data[:at] + text + data[at + len(text) :]


def test_an_edf_lasts_as_long_as_its_whole_records():
    data = patched(edf(9, (7, 1, "sz")), 236, b"5")
    assert recordings(reference(data, "a.edf", options=STORED)) == {"a": (5, [])}
    read = reference(data, "a.edf")
    assert recordings(read) == {"a": (9, [(7, 8)])} and "taken to last 9 s" in read.notices[0]
    assert recordings(reference(edf(9)[:-1], "a.edf")) == {"a": (8, [])}
    assert "holds 7 of 9" in refusal(reference, edf(9)[:-9], "a.edf")
    assert recordings(reference(edf(9)[:-9], "a.edf", options=STORED)) == {"a": (9, [])}


def test_what_was_assumed_of_the_listed_recordings_is_told(tmp_path):
    folder = written(tmp_path, {"a.edf": patched(edf(9), 236, b"0")})
    assert "taken to last 9 s" in reference("a 1 2", recordings=folder).notices[0]


@pytest.mark.parametrize("label", ["crise généralisée", "CRISE GE\u0301NE\u0301RALISE\u0301E"])
def test_a_latin_1_annotation_can_be_mapped(label):
    data = edf(9, (5, 1, "crise gXnXralisXe")).replace(b"gXnXralisXe", "généralisée".encode("latin-1"))
    labels = {label: "seizure", "*": "background"}
    assert spans(hypothesis(data, "a.edf", labels=labels)) == [("a", 5, 6)]
    assert spans(hypothesis(data, "a.edf", labels=labels, options=STORED)) == []


def test_lists_that_run_on_are_told_apart():
    data = edf(9, (5.25, 0.25, "sz"), (5.5, 2, "seizure"))
    data = data.replace(b"\x14\0+5.25", b"\x14+05.25").replace(b"\x14\0+5.5", b"\x14+05.5")
    assert spans(hypothesis(data, "a.edf")) == [("a", 5.25, 5.5), ("a", 5.5, 7.5)]


def test_a_runs_other_files_were_recordings():
    files = zipped(
        {"s.txt": "sub-1_run-1 1 2", **{f"sub-1_run-1_{kind}.edf": edf(9) for kind in ("ecg", "eeg")}}
    )
    assert [len(reference(files, options=each).recordings) for each in (STORED, ReadingOptions())] == [2, 1]
    assert (
        len(reference(zipped({"s.txt": "a_ecg 1 2", "a_ecg.edf": edf(9), "a_emg.edf": edf(9)})).recordings)
        == 2
    )


def siena(start, end, edf_start, seconds):
    listed = (
        f"Seizure n 1\nFile name: PN9-1.edf\nRegistration start time: {start}\nRegistration end time: {end}\n"
        "Seizure start time: 00.00.10\nSeizure end time: 00.00.20\n"
    )
    return zipped({"Seizures-list-PN9.txt": listed, "PN9-1.edf": patched(edf(seconds), 176, edf_start)})


@pytest.mark.parametrize(
    ("listed_start", "edf_start", "seconds", "onset"),
    [
        ("23.59.00", b"23.59.00", 140, 70),
        ("20.59.00", b"23.59.00", 120, 70),
        ("20.59.00", b"23.59.00", 140, 70),
        ("23.59.30", b"23.59.00", 120, 70),
        ("23.59.00", b"12.00.00", 140, 70),
        ("23.59.00", b"23.59.30", 120, 70),
    ],
)
def test_siena_yields_to_an_edf_whose_start_leads_to_the_listed_end(listed_start, edf_start, seconds, onset):
    read = reference(siena(listed_start, "00.01.00", edf_start, seconds))
    assert recordings(read) == {"PN9-1": (seconds, [(onset, onset + 10)])}


def test_siena_was_read_by_its_list_alone():
    data = siena("20.59.00", "00.01.00", b"23.59.00", 120)
    assert recordings(reference(data, options=STORED)) == {"PN9-1": (10920, [(10870, 10880)])}
    assert "PN9-1 starts at 23:59:00 (listed 20:59:00), PN9-1 lasts 120 s" in reference(data).notices[0]


def test_every_recording_whose_edf_differs_is_named():
    table = "recording,start,stop,recording duration\na,1,2,50\nb,1,2,60"
    (notice,) = reference(zipped({"r.csv": table, "a.edf": edf(9), "b.edf": edf(8)})).notices
    assert "a lasts 50 s" in notice and "b (60 s and 8 s)" in notice


def test_edfbrowsers_onsets_are_times_of_day():
    text = "Onset,Duration,Annotation\n00:00:05.5,2,seizure\n"
    files = {"a_annotations.txt": text, "a.edf": patched(edf(30), 176, b"23.59.50")}
    assert spans(hypothesis(zipped(files))) == [("a", 15.5, 17.5)]
    assert "by the clock" in refusal(hypothesis, text, "a_annotations.txt")
    assert spans(hypothesis(zipped(files), options=STORED)) == [("a_annotations", 5.5, 7.5)]


@pytest.mark.parametrize("count", [1, 50])
@pytest.mark.parametrize(
    ("header", "row", "last"),
    [
        ("file,start,stop", "a,{},{}", "Total,900,999"),
        ("file,start,stop", "a,{},{}", "GRAND TOTAL:,900,999"),
        ("file,start,stop", "a,{},{}", "pt01 Total,,"),
        ("file;start;stop", "a;{};{}", "Summe;900;999"),
        ("file,start,stop", "a,{},{}", "Average,30,31"),
        ("patient,file,start,stop", "p,a,{},{}", "Total,,900,999"),
        ("no.,start,stop", "1,{},{}", "Sum,900,999"),
        ("file start stop", "a {} {}", "total 900 999"),
    ],
)
def test_a_row_of_sums_is_passed_over(header, row, last, count):
    text = "\n".join([header, *(row.format(at, at + 1) for at in MANY[:count]), last])
    read = hypothesis(text, "a.csv")
    assert (read.names, spans(read)) == (("a",), [("a", at, at + 1) for at in MANY[:count]])
    assert any(f"line {count + 2} of a.csv, which is a row of sums" in each for each in read.notices)


def test_only_a_sum_is_taken_for_one(tmp_path):
    assert hypothesis("total_1 1 2\nsummer 1 2\ntotal.edf 1 2").names == ("total_1", "summer", "total")
    assert hypothesis("a 1 2\nTotal 1 2", options=STORED).names == ("a", "Total")
    folder = written(tmp_path, {"list.csv": "recording,duration\na,9\nTotal,9"})
    assert recordings(reference("a 1 2", recordings=folder / "list.csv")) == {"a": (9, [(1, 2)])}


@pytest.mark.parametrize("count", [2, 50])
@pytest.mark.parametrize(
    ("heading", "no", "yes"),
    [
        ("seizure_present", "False", "True"),
        ("Has seizure?", "no", "YES"),
        ("sz_detected", "0", "1"),
        ("is_seizure", "FALSE", "TRUE"),
        ("label,present", "seiz,N", "seiz,Y"),
    ],
)
def test_a_row_that_says_it_holds_no_seizure_is_none(heading, no, yes, count):
    lines = [f"a,{at},{at + 1},{yes if at % 2 else no}" for at in MANY[:count]]
    read = hypothesis("\n".join([f"file,start,stop,{heading}", *lines]))
    assert spans(read) == [("a", at, at + 1) for at in MANY[1:count:2]]


def test_other_columns_of_answers():
    table = "file,start,stop,{}\na,1,2,True\nb,3,4,{}".format
    assert len(rows(hypothesis(table("seizure_present", "False"), options=STORED))) == 2
    assert len(rows(hypothesis(table("seizure_in_sleep", "False")))) == 2
    assert "'maybe' in the column 'seizure_present'" in refusal(hypothesis, table("seizure_present", "maybe"))
    assert "'seizure_free'" in refusal(hypothesis, table("seizure_free", "False"))
    assert spans(hypothesis("file,start,stop,has_seizure\na,nan,nan,False\nb,,,no\nc,1,2,1")) == [("c", 1, 2)]


@pytest.mark.parametrize(("heading", "names"), [("Sub File", "xy"), ("Exam", "12"), ("Wo", ("p1_a", "p1_b"))])
def test_a_heading_that_may_name_the_recordings_is_named(heading, names):
    text = f"{heading},start,stop\n{names[0]},1,2\n{names[1]},3,4"
    assert f"The heading '{heading}' is not recognised" in refusal(hypothesis, text)
    assert hypothesis(text, options=STORED).names == ("hyp",)


def test_files_of_starts_and_stops():
    files = {
        "a.csv": "0,40\n",
        "b.csv": "3.0e+02 3.6e+02\n1.0e+01 2.0e+01\n",
        "c.csv": "",
        "d.csv": "1,5;2,5",
    }
    assert spans(hypothesis(zipped(files))) == [("a", 0, 40), ("b", 300, 360), ("b", 10, 20), ("d", 1.5, 2.5)]
    assert "line 3: The stop, 5," in refusal(hypothesis, "10,20\n30,40\n50,5")
    assert hypothesis(zipped({"loss.txt": "1,5\n2,7", "h.txt": "a 1 2"})).names == ("a",)
    assert "not recognised" in refusal(hypothesis, "0,9.5\n1,7.1\n2,8.8\n3,4.2")


@pytest.mark.parametrize("step", [None, 600])
@pytest.mark.parametrize(
    "text",
    [
        "filepath,prediction\n11/21_00.parquet,0.4\n11/21_10.parquet,0.7",
        "clip,seizure,early\nDog_1_1.mat,0.4,0.1\nDog_1_2.mat,0.7,0.2",
        ",file_ID,grade\n0,ID01_epoch1,3\n1,ID01_epoch2,1",
        "a.mat 0.4\nb.mat 0.7",
    ],
)
def test_a_table_of_clips_is_no_series(text, step):
    said = refusal(partial(hypothesis, step=step), text)
    assert "looks like a clip task" in said and "--step" not in said
