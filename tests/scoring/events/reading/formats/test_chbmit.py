import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scoring.events.reading.files import edf, hypothesis, recordings, reference, refusal, zipped

BLOCK = (
    "File Name: chb17a_03.edf\nNumber of Seizures in File: 1\nSeizure Start Time: 5 seconds\nSeizure "
    "End Time: 9 seconds\n"
)
SEIZURES = st.lists(st.integers(0, 600), unique=True, max_size=6).map(
    lambda t: list(zip(sorted(t)[::2], sorted(t)[1::2], strict=False))
)


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 86_399), st.integers(600, 20_000), st.booleans(), SEIZURES),
        min_size=1,
        max_size=4,
    )
)
def test_any_summary_reads_as_written(files):
    lines, expected = ["Data Sampling Rate: 256 Hz"], {}
    for at, (begin, length, wraps, seizures) in enumerate(files):
        end = (begin + length) % 86_400 if wraps else begin + length
        lines += ["Channel 1: FP1-F7", f"File Name: chb01_{at}.edf", f"File Start Time: {clock(begin)}"]
        lines += [f"File End Time: {clock(end)}", f"Number of Seizures in File: {len(seizures)}"]
        for k, (start, stop) in enumerate(seizures, 1):
            lines += [f"Seizure {k} Start Time:  {start} seconds", f"Seizure End Time: {stop} seconds"]
        expected[f"chb01_{at}"] = (length, seizures)
    assert recordings(reference("\r\n".join(lines), "upload")) == expected


def test_without_clocks_every_edf_is_a_recording_of_the_summarys_patient():
    files = {
        "chb17-summary.txt": BLOCK,
        "chb17a_03.edf": edf(20),
        "chb17b_63.edf": edf(30),
        "chb17a_03.edf.seizures": b"\0",
    }
    read = reference(zipped(files))
    assert recordings(read) == {"chb17a_03": (20, [(5, 9)]), "chb17b_63": (30, [])}
    assert (read.recordings.patients, read.notices) == (("chb17",), ())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("File: 1", "File: 2", "times are given for 1 seizure"),
        ("Seizure End Time: 9 seconds", "", "not pairs"),
        ("Seizure End", "Seizure Ending", "line 4"),
        ("9 seconds", "9 minutes", "line 4: The stop"),
        ("Number", "File Start Time: noon\nNumber", "no time of day"),
    ],
)
def test_refusals(old, new, words):
    assert words in refusal(hypothesis, BLOCK.replace(old, new))


@pytest.mark.parametrize("own", [{"hyp.txt": "a 0 1"}, {"a.csv": "time,label\n0,1\n1,0"}])
def test_a_summary_beside_detections_adds_none(own):
    assert hypothesis(zipped({"chb17-summary.txt": BLOCK, **own})).names == ("a",)
