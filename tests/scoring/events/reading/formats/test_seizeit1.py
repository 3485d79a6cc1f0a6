from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scoring.events.reading.files import edf, hypothesis, recordings, reference, refusal, rows, zipped

TOP = "# Subject: P_ID07\n \n\n"


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 9999), st.none() | st.integers(1, 99), st.sampled_from(("FIA", "FA", "F-BTC"))
        ),
        max_size=4,
    )
)
def test_any_rows_read_as_written(events):
    text = "".join(
        f"{start}\t{length and start + length}\t{kind}\tHem:R, bhe: 1\n" for start, length, kind in events
    )
    expected = [("P_ID07_r1", start, start + (length or 30), 1, 0) for start, length, _ in events]
    assert rows(hypothesis(TOP + text, "P_ID07_r1_a1.tsv")) == expected


def test_two_sets_of_annotations_are_annotators():
    files = {"P_ID07_r1_a1.tsv": f"{TOP}1\t5\tFA\tx", "P_ID07_r1_a2.tsv": TOP, "P_ID07_r1.edf": edf(9)}
    assert "'a1', 'a2' with --annotator" in refusal(reference, zipped(files))
    read = reference(zipped(files), annotator="a1")
    assert (recordings(read), read.recordings.patients) == ({"P_ID07_r1": (9, [(1, 5)])}, ("P_ID07",))


def test_another_type_is_not_taken_for_a_seizure():
    assert "'XYZ' is not known" in refusal(hypothesis, f"{TOP}1\t5\tXYZ\tx", "P_ID07_r1_a1.tsv")
