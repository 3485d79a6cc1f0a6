import pytest

from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    spans,
)

EVENTS = [("a", 1234.5, 1260), ("b", 90, 120)]


def events(text):
    return [row[:3] for row in rows(hypothesis(text, "table.csv"))]


@pytest.mark.parametrize(
    "text",
    [
        "file,start,end\na,1234.5,1260\nb,90,120",
        "Offset\tOnset\tFile Name\n1260\t1234.5\ta.edf\n120\t90\tb.edf",
        "recording_id,onset_sec,duration_sec\na,1234.5,25.5\nb,90,30",
        "record;Seizure Start Time [s];Seizure End Time [s]\na;1.234,5;1 260\nb;90,0;120",
        'file,start,end\na,"1,234.5","1,260"\nb,90,120',
        'file,start,end\na,"1234,5",1260\nb,90,120',
        "file;start;end\na;1234,500;1260,000\nb;90,000;120,000",
        "file,start_ms,end (ms)\na,1234500,1260000\nb,90000,120000",
        "file,start in minutes,end (min)\na,20.575,21\nb,1.5,2",
        "file,start (hh:mm:ss),duration\na,00:20:34.5,0 days 00:00:25.500000\nb,0:01:30,30 s",
        "file,start_sample,start,end_sample,duration\na,316032,1234.5,0,25.5\nb,23040,90,0,30",
        ",file,start,end\n0,a,1234.5,1260\n1,b,90,120",
        "id,file,start,end,duration\n1,a,1234.5,1260,3600\n2,b,90,120,3600",
        "sep=;\nRun 3 2024\nFrom start to end of day 1\n\nfile;start;end\na;1234.5;1260\nb;90;120",
        "Recording name   Start time (s)   End time (s)\n------\na  1234.5  1260\nb  90  120",
        "| file | start | end |\n|---|--:|--:|\n| a | 1234.5 | 1260 |\n| b | 90 | 120 |",
        "#\tfile\tonset\tduration\n1\ta\t1234.5\t25.5\n2\tb\t90\t30",
        "file,start,end,notes\na,1234.5,1260,\nb,90,120,\n,,,checked",
        "# file onset duration\na 1234.5 25.5\nb 90 30",
        "file,start,end\na,1234.5,1260\n\ufefffile,start,end\nb,90,120",
        'file,"start\n(s)",end,notes\na,1234.5,1260,"two\nlines, ""quoted"""\nb,90,120,see #4',
        'file,start,end,notes\na,1234.5,1260,"stray\nb,90,120,5" wide',
        'file,start,end\n="a",="1234.5",1260\n\'b,\'90,120',
        '"file,""start"",""end"""\n"a,""1234.5"",1260"\n"b,90,120"',
        "file,start,end,label\na,0,1234.5,0\na,1234.5,1260,1\nb,90,120,1.0\nc,,,",
        "file,start,end,Klasse\na,0,1234.5,bckg\na,1234.5,1260,seiz\nb,90,120,seiz",
        "file,start,end,type,prediction\na,1234.5,1260,x,Seizure\nb,90,120,y,1\nb,0,9,x,Background",
        '"file" "start" "end" "note"\n"1" "a" 1234.5 1260 "x y"\n"7" "b" 90 120 NA',
        '"start","end","file"\n"1",1234.5,1260,"a"\n"2",90,120,"b"',
        "file\tstart\tend\n1\ta\t1234.5\t1260\n2\tb\t90\t120",
        "  file   start   end\n0    a  1234.5  1260\n1    b    90.0   120",
        "# file onset duration confidence channels\na 1234.5 25.5 1 1 EEG F7-REF\nb 90 30",
        "file,channel,start,end\na,TERM,1234.5,1260\na,F7-T3,1,2\nb,F7-T3,90,120",
    ],
)
def test_ways_of_writing_the_same_events(text):
    assert events(text) == EVENTS


@pytest.mark.parametrize(
    ("header", "cells", "confidence", "channels"),
    [
        ("Probability,No. of channels", "0.5,4", 0.5, 4),
        ("score,confidence", "9,0.5", 0.5, 0),
        ("log-likelihood,n_channels", "-3,", -3, 0),
        ("conf,channels", "n/a,4", 1, 4),
        ("conf,channels", '50%,"F7-T3, T3-T5"', 0.5, 0),
        ("conf,channels", "0.5,F7-T3,T3-T5", 0.5, 0),
    ],
)
def test_confidence_and_channels(header, cells, confidence, channels):
    assert rows(hypothesis(f"file,start,end,{header}\na,1,2,{cells}")) == [("a", 1, 2, confidence, channels)]


def test_what_is_left_unread_or_assumed_is_said():
    read = hypothesis("Datei,start,end\nb,1,2", "a.csv")
    assert (read.format, read.names) == ("table", ("a",))
    assert "'Datei'" in read.notices[0] and "no recording column" in read.notices[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('file,start,end\na,900,"1,260"', "line 2: The stop '1,260' could be 1260 or 1.260"),
        ("file;start;end\na;0,5;1.260", "could be 1260 or 1.260"),
        ("file;start;end\na;1.100;1.260\nb;90;120", "could be 1100 or 1.100"),
        ("start,end,file\n#DIV/0!,2,a", "line 2: The start '#DIV/0!'"),
        ("start,end,file\n#####,2,a", "line 2: The start '#####'"),
        ("file,start,end,channels\na,1,2,#REF!", "channel count '#REF!'"),
        ("file,start,end\na,1,2,seiz\na,2,9,bckg", "line 3: The row has 4 cells under 3 headings"),
        ("start end\n1 2 3\n2 3 4", "line 2: The row has 3 cells under 2 headings"),
        ('"file" "start" "end"\n"1" "a" 1 2\n"2" "a" x 4', "line 3: The start 'x'"),
        ("file;start;end\n" + "a;1;2\n" * 150 + "a;1.100;1.260", "line 152: The start '1.100' could be"),
        ("file,start,end\na,104,5,150,5", "5 cells under 3 headings"),
        (
            "file,start (samples),end (samples)\na,1,2",
            "line 1: The column 'start (samples)' is not in seconds",
        ),
        ("file,start,end\na,2024-01-01 10:00:00,2024-01-01 10:01:00", "from the start of the recording"),
        ("file,start,end,label,prediction\na,1,2,1,0", "could each be the label"),
        ("file,start,end,label\na,1,2,2", "label '2'"),
        ("file,start,end,label\na,1,2,", "no label"),
        ("file,start,end,label\na,,,seiz", "start is empty"),
        ("file,start,end\na,1,", "stop is empty"),
        ("file,start,end\na,nan,nan", "'nan'"),
        ("file,start,end\na,1,2\n,3,4", "line 3: The recording name is empty"),
        ("file,start,end,n_channels\na,1,2,four", "'four'"),
        ("file,start,duration\na,5,-1", "before the start"),
        ("a,1,2\nfile,start,end\nb,1,2", "line 1: This looks like a row"),
        ("a_1 1 2\nfile,start,end\nb,1,2", "line 1: This looks like a row"),
        ("file,start,end\na,1,2\nfile,start,duration\nb,1,2", "line 3: A second header"),
        ("Datei;Beginn;Dauer\na;1;20", "does not name the columns"),
        ("file beginning duration\na 1 20", "does not name the columns"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(hypothesis, text)


def test_a_reference_with_durations_patients_and_seizure_free_recordings():
    read = reference(
        "Patient,File,Onset,End,Recording duration (h)\nX,a,1,2,1\nx,a,5,6,\nY,b_1,,,0.5\n,c_1,,,2"
    )
    assert recordings(read) == {"a": (3600, [(1, 2), (5, 6)]), "b_1": (1800, []), "c_1": (7200, [])}
    assert read.recordings.patient_of == ("X", "Y", "c")


def test_a_reference_with_background_rows_needs_no_duration_column():
    assert recordings(reference("file,start,end,label\na,0,5,0\na,5,6,1\na,6,9,0")) == {"a": (9, [(5, 6)])}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,start,end,label\na,5,6,seiz", "no duration"),
        ("file,start,end,recording duration\na,1,2,9\na,3,4,8", "line 3: 'a' lasts 8 s here but 9 s"),
        ("file,start,end,total duration,subject\na,1,2,9,x\na,3,4,9,y", "line 3: 'a' belongs to 'y'"),
    ],
)
def test_references_that_are_refused(text, words):
    assert words in refusal(reference, text)


def test_semicolons_imply_decimal_commas_that_only_come_late():
    assert events("file;start;end\n" + "a;1;2\n" * 150 + "a;3,125;4,250")[-1] == ("a", 3.125, 4.25)


def test_cells_with_line_breaks_stay_whole_in_a_long_file():
    text = "file,start,end,notes\n" + f'a,1,2,"seen\n{"by the nurse " * 20}"\n' * 4000
    assert events(text) == [("a", 1, 2)] * 4000


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("file,start,stop,annotation_type\na,1,2,spike", "t.csv"),
        ("file,start,stop,what\na,1,2,artifact", "t.csv"),
        ("onset\tduration\twhat\n1\t2\tspike", "a_events.tsv"),
    ],
)
def test_words_that_may_say_what_a_row_is_are_its_label(text, name):
    assert "in the column" in refusal(hypothesis, text, name)
    assert rows(hypothesis(text, name, labels={"*": "background"})) == []


@pytest.mark.parametrize("count", [1, 50])
def test_a_confidence_of_nan_is_none_under_a_heading_or_when_asked(count):
    text = "".join(f"a {at} {at + 1} nan\n" for at in range(count))
    for read in (hypothesis(f"file start stop confidence\n{text}"), hypothesis(text, nan_is_none=True)):
        assert rows(read) == [("a", at, at + 1, 1, 0) for at in range(count)]
        assert read.notices == ("A confidence of nan was taken as none.",)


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
    lines = [f"a,{at},{at + 1},{yes if at % 2 else no}" for at in range(10, 10 + count)]
    read = hypothesis("\n".join([f"file,start,stop,{heading}", *lines]))
    assert spans(read) == [("a", at, at + 1) for at in range(11, 10 + count, 2)]


def test_other_columns_of_answers():
    table = "file,start,stop,{}\na,1,2,True\nb,3,4,{}".format
    assert len(rows(hypothesis(table("seizure_present", "False"), options=SECOND_VERSION))) == 2
    assert len(rows(hypothesis(table("seizure_in_sleep", "False")))) == 2
    assert "'maybe' in the column 'seizure_present'" in refusal(hypothesis, table("seizure_present", "maybe"))
    assert "'seizure_free'" in refusal(hypothesis, table("seizure_free", "False"))
    assert spans(hypothesis("file,start,stop,has_seizure\na,nan,nan,False\nb,,,no\nc,1,2,1")) == [("c", 1, 2)]


@pytest.mark.parametrize(("heading", "names"), [("Sub File", "xy"), ("Exam", "12"), ("Wo", ("p1_a", "p1_b"))])
def test_a_heading_that_may_name_the_recordings_is_named(heading, names):
    text = f"{heading},start,stop\n{names[0]},1,2\n{names[1]},3,4"
    assert f"The heading '{heading}' is not recognised" in refusal(hypothesis, text)
    assert hypothesis(text, options=SECOND_VERSION).names == ("hyp",)
