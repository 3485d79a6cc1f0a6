import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scoring.events.reading.files import edf, recordings, reference, refusal, zipped

LIST = """File name: PN01.edf
Registration start time:1 9.00.00
Registration end time: 19.01.00
Seizure n 1
Start time: 19.00.10
End time: 19.00.20 opure 19.00.25
Seizure n 2 (in sleep)
Start time: 19.00.30
End time: 19.00.40
"""


def clock(seconds, mark):
    return mark.join(f"{part:02}" for part in (seconds // 3600 % 24, seconds // 60 % 60, seconds % 60))


@settings(max_examples=60)
@given(
    st.integers(0, 86_399),
    st.lists(st.integers(0, 86_399), min_size=3, max_size=3, unique=True),
    st.sampled_from(".:"),
)
def test_times_of_day_count_from_the_registration(zero, times, mark):
    start, stop, end = sorted(times)
    names = ("Registration start", "Registration end", "Seizure start", "Seizure end")
    lines = [
        f"{name} time: {clock(zero + at, mark)}"
        for name, at in zip(names, (0, end, start, stop), strict=True)
    ]
    read = reference("\n".join(["Seizure n 1", "File name: PN10-4.5.6.edf", *lines]))
    assert (recordings(read), read.recordings.patients) == ({"PN10-4.5.6": (end, [(start, stop)])}, ("PN10",))


def test_a_file_holds_for_several_seizures_and_takes_the_name_of_its_edf():
    read = reference(zipped({"Seizures-list-PN01.txt": LIST, "PN01-1.edf": edf(60)}))
    assert recordings(read) == {"PN01-1": (60, [(10, 20), (30, 40)])}
    assert [("two times" in each, "slip" in each) for each in read.notices] == [(True, False), (False, True)]


def test_the_letter_o_is_a_slip_and_another_number_is_not():
    assert reference(LIST.replace("PN01", "PNO6-1"), "Seizures-list-PN06.txt").recordings.names == ("PN06-1",)
    read = reference(zipped({"list.txt": LIST.replace("PN01", "PN01-2"), "PN01-1.edf": edf(60)}))
    assert read.recordings.names == ("PN01-2",)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("19.00.40", "19.00.29", "ends before it starts"),
        ("Start time: 19.00.10", "Onset: 19.00.10", "has no line 'Seizure start time'"),
        ("End time: 19.00.40", "", "not pairs"),
        ("19.00.30", "unknown", "no time of day"),
        ("Seizure n 1", "Registration start time: 18.00.00", "another registration time"),
    ],
)
def test_refusals(old, new, words):
    assert words in refusal(reference, LIST.replace(old, new))
