import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    edf,
    patched,
    recordings,
    reference,
    refusal,
    zipped,
)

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
    assert recordings(reference(data, options=SECOND_VERSION)) == {"PN9-1": (10920, [(10870, 10880)])}
    assert "PN9-1 starts at 23:59:00 (listed 20:59:00), PN9-1 lasts 120 s" in reference(data).notices[0]
