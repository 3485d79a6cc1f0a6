import pytest

from tests.scoring.events.reading.files import hypothesis, recordings, reference, refusal, rows

ROWS = [("pt01_a", 104.5, 150, 0.9, 4), ("pt02_a", 100, 262, 0.5, 4)]
CLEAN = "pt01_a 104.5 150 0.9 4\npt02_a 100 262 0.5 4\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.strip(),
        "  pt01_a\t104.5  150 \t0.9\xa04  \n\n \t\npt02_a 100 262 0.5 4",
        "pt01_a 104.5 150 0.9 4 EEG F7-REF EEG T3-REF\npt02_a 100 262 0.5 4 1 2 3 4",
        "# model 3\npt01_a 104.5 150 0.9 4 # sure\n  # pt01_a 1 2\npt02_a 100 262 0.5 4",
        "# start stop confidence channels\n######\n" + CLEAN,
        "pt01_a 1.045e2 +150. .9 4.0\npt02_a 1E2 262 5e-1 04",
        "pt01_a 00:01:44.5 0:02:30 90% 4\npt02_a 00:01:40 00:04:22,000 0.5 4",
        "pt01_a 104,5 150 0,9 4\npt02_a 100 262 0,5 4",
        '"pt01_a" "104.5" "150" "0.9" "4"\n\'pt02_a\' 100s 262 0.5 4',
        '"pt01_a 104.5 150 0.9 4"\n"pt02_a 100 262 0.5 4",,',
        "pt01_a,104.5,150,0.9,4\npt02_a,100,262,0.5,4,,",
        "pt01_a, 104.5, 150, 0.9, 4\npt02_a, 100, 262, 0.5, 4",
        "pt01_a;104,5;150;0,9;4\n;;;;\npt02_a;100;262;0,5;4",
        ",,,,,\n,pt01_a,104.5,150,0.9,4\n,pt02_a,100,262,0.5,4",
        "C:\\eeg\\pt01_a.EDF 104.5 150 0.9 4\n/data/pt02_a_eeg.edf.gz 100 262 0.5 4",
        "My Data/pt01_a.edf\t104.5\t150\t0.9\t4\nMy Data/pt02_a_events.tsv\t100\t262\t0.5\t4",
        "pt01_a 104.5 150 SEIZ 0.9 4\npt02_a 0 100 bckg 1\npt02_a 100 262 sz_foc 0.5 4",
    ],
)
def test_ways_of_writing_the_same_rows(text):
    read = hypothesis(text)
    assert (rows(read), read.format, read.notices) == (ROWS, "Neureka", ())


def test_confidence_and_channels_are_optional_on_each_row():
    assert rows(hypothesis("a 1 2\nA 3 4 -7.5\na 5 6 n/a 3")) == [
        ("a", 1, 2, 1, 0),
        ("a", 3, 4, -7.5, 0),
        ("a", 5, 6, 1, 3),
    ]


def test_times_are_rounded_to_a_tenth_of_a_millisecond():
    assert rows(hypothesis("a 0.30000000000000004 1.99996"))[0][1:3] == (0.3, 2)


@pytest.mark.parametrize(
    ("text", "count", "words"),
    [
        ("", 0, "empty"),
        ("# nothing found\n\n", 0, "empty"),
        ("Detections of our second model\n" + CLEAN, 2, "for a title"),
        ("a 1 2 0\na 2 3 1", 2, "rows with 0 are detections"),
        ("a 01:40 02:00", 1, "minutes and seconds"),
        ("a 1 2\na 5 5.00001", 1, "zero length"),
    ],
)
def test_notices(text, count, words):
    read = hypothesis(text)
    assert len(read) == count
    assert words in read.notices[0]


@pytest.mark.parametrize("before", ["", CLEAN])
@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("pt01_a 104", "too short"),
        ("pt01_a", "too short"),
        ("pt01_a start 9", "'start' is not a finite number"),
        ("pt01_a 1 inf", "'inf'"),
        ("pt01_a 1 1e999", "'1e999'"),
        ("pt01_a 1_0 20", "'1_0'"),
        ("pt01_a 00:61:00 9000", "'00:61:00'"),
        ("pt01_a 1 2 NaN", "confidence 'NaN'"),
        ("pt01_a 1 2 #VALUE! 4", "'#VALUE!'"),
        ("pt01_a 1 2 high", "'high'"),
        ("pt01_a 1 2 1 2.5", "channel count 2.5"),
        ("pt01_a 1 2 1 1025", "channel count 1025"),
        ("pt01_a 1 2 1 -1", "channel count -1"),
        ("pt01_a 1 2 1 F7-T3", "channel count 'F7-T3'"),
        ("pt01_a 9 2", "duration"),
        ("pt01_a 1700000000 1700000060", "milliseconds"),
        ("pt01_a 1 2 1 4 pt01_a 3 4 1 4", "more than one row"),
        ("x" * 300 + "_1 1 2", "cannot name a recording"),
    ],
)
def test_a_faulty_row_is_never_skipped(before, row, words):
    message = refusal(hypothesis, f"{before}{row}\n{CLEAN}")
    assert message.startswith(f"hyp.txt, line {before.count(chr(10)) + 1}: ")
    assert words in message


def test_twenty_problems_are_listed_in_order_and_the_rest_counted():
    lines = refusal(hypothesis, "a 2 1\na x 1\n" * 30).splitlines()
    assert [line.split(":")[0] for line in lines[:-1]] == [f"hyp.txt, line {n}" for n in range(1, 21)]
    assert lines[-1] == "… and 40 more"


def test_a_reference_lasts_until_its_last_stop():
    read = reference("b 5 9 bckg\nb 0 5 FNSZ 1\na 0 20 background\na 3 4 seizure\na 4 6 sz")
    assert (recordings(read), read.notices) == ({"a": (20, [(3, 6)]), "b": (9, [(0, 5)])}, ())


def test_a_reference_may_be_all_seizure():
    assert recordings(reference("a 0 10 seiz")) == {"a": (10, [(0, 10)])}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a 0 9 bckg\na 1 3 seiz\na 2 4 seiz", "Joined 1 row"),
        ("a 0 9 bckg\na -1 3 seiz", "Clipped 1 row"),
        ("a 0 9 bckg\nb 1 3 seiz", "last seizure's stop is taken as the duration"),
    ],
)
def test_notices_about_a_reference(text, words):
    assert words in reference(text).notices[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("a 10 20", "no duration"),
        ("a 0 10 0\na 10 20 1", "no duration"),
        ("a 10 20 seiz\nb 5 9 seiz", "no duration"),
        ("a 0 10 bckg\na 10 20 seiz\na 20 30 1", "label '1'"),
        ("a 0 10 bckg\na 10 20", "no label"),
        ("p1/a.edf 0 9 bckg\np2/a.edf 0 5 bckg", "folders 'p1', 'p2'"),
        ("a 10 0 bckg", "before the start"),
        ("a 0 40000000 bckg", "366 days"),
    ],
)
def test_references_that_are_refused(text, words):
    assert words in refusal(reference, text)


def test_a_setting_maps_labels():
    labels = {"Spike": "background", "ictal": "seizure", "absz": "background"}
    read = reference("a 0 1 spike\na 1 2 ICTAL\na 2 3 absz", labels=labels)
    assert recordings(read) == {"a": (3, [(1, 2)])}
    assert "seizure or background" in refusal(reference, "a 0 1 bckg", labels={"spike": "maybe"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,2,10,20,30,40\nb,0,,,,\nc,1,5,9,,", "a count of seizures"),
        ("a 2 10 20\na 2 30 40\nb 1 5 9", "a count of seizures"),
        ("file,age,sex\n" + "a,30,f\n" * 40, "not recognised"),
        ("Shift 1 went well and no gel was needed\n" * 40, "not recognised"),
        ("0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9\n" * 40, "is 9 numbers"),
        ("a 1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0", "has 9 columns"),
        ("pt01,10", "2 columns"),
        ("a 1 2\nb,3", "separates its cells differently"),
    ],
)
def test_one_line_gives_the_true_cause(text, words):
    (line,) = refusal(hypothesis, text).splitlines()
    assert words in line


def test_a_confidence_in_percent_is_no_count():
    assert rows(hypothesis("a 1 20 91\na 30 50 88"))[0] == ("a", 1, 20, 91, 0)
