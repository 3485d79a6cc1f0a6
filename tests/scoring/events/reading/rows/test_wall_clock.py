import pytest

from tests.scoring.events.reading.files import hypothesis, recordings, reference, refusal, rows

TOP = "file,Recording start time,recording end,start,stop\n"


@pytest.mark.parametrize(
    "row",
    [
        "23:50:00,00:50:00,00:10:00,00:11:00",
        "23.50.00,00.50.00,00.10.00,00.11.00",
        "11:50 PM,12:50 AM,12:10 AM,12:11 AM",
        "23:50,24:50,24:10,24:11",
        "2024-05-17 23:50:00,2024-05-18T00:50:00,2024-05-18 00:10:00,00:11:00",
        "23:50:00,00:50:00,1200,1260",
    ],
)
def test_times_count_from_the_recordings_start(row):
    assert recordings(reference(f"{TOP}a,{row}")) == {"a": (3600, [(1200, 1260)])}


def test_the_start_may_be_given_once():
    assert rows(hypothesis(f"{TOP}a,1:00:00,,1:00:01,1:00:02\na,,,1:00:05,1:00:06"))[1][1:3] == (5, 6)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (",,19:58:36,19:59:00", "the recording's start is ''"),
        ("70773,,71916,71986", "same clock"),
        ("2024-05-17 10:00:00,2024-05-19 10:00:00,11:00:00,11:01:00", "lasts over a day"),
    ],
)
def test_refusals(row, words):
    assert words in refusal(hypothesis, f"{TOP}a,{row}")


def test_mne_dates_are_seconds_only_from_1970():
    text = "onset,duration,description\n1970-01-02 00:00:01.5,2,seizure"
    assert rows(hypothesis(text, "a-annot.csv")) == [("a", 86_401.5, 86_403.5, 1, 0)]
    assert "'recording start'" in refusal(hypothesis, text.replace("1970", "2020"))
