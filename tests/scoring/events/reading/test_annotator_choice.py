import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import make_reference, read_annotators
from tests.scoring.events.reading.files import (
    edf,
    experts,
    hypothesis,
    recordings,
    reference,
    refusal,
    rows,
    written,
    zipped,
)

TABLE = (
    "file,rater,start,stop,file duration\na,Ann,10,30,99\na,Bob,20,40,\na,Cy,25,50,\nb,Ann,1,2,50\nc,,,,20"
)
BITS = st.integers(1, 4).flatmap(
    lambda experts: st.lists(
        st.lists(st.lists(st.integers(0, 1), min_size=experts, max_size=experts), min_size=1, max_size=9),
        min_size=1,
        max_size=3,
    )
)


@settings(max_examples=50)
@given(BITS, st.sampled_from(("any", "majority", "all", "A")), st.booleans())
def test_a_consensus_is_a_vote_each_second(seconds, how, compressed):
    wins = {
        "any": any,
        "all": all,
        "majority": lambda votes: 2 * sum(votes) > len(votes),
        "A": lambda votes: votes[0],
    }[how]
    named = {f"eeg{at}": each for at, each in enumerate(seconds, 1)}
    marked = [
        (name, at, at + 1) for name, each in named.items() for at, votes in enumerate(each) if wins(votes)
    ]
    data = experts(*map(np.transpose, seconds), compressed=compressed)
    expected = make_reference({name: len(each) for name, each in named.items()}, marked)
    assert reference(data, annotator=how).digest == expected.digest


def test_a_column_names_annotators(tmp_path):
    assert "'Ann', 'Bob', 'Cy' with --annotator" in refusal(reference, TABLE)
    assert "no annotator 'Di'" in refusal(reference, TABLE, annotator="Di")
    assert rows(hypothesis(TABLE, annotator="majority")) == [("a", 20, 40, 1, 0)]
    found = read_annotators(written(tmp_path, {"t.csv": TABLE}))
    assert list(found) == ["Ann", "Bob", "Cy"]
    assert recordings(found["Bob"]) == {"a": (99, [(20, 40)]), "b": (50, []), "c": (20, [])}


def test_a_column_that_only_says_who_did_each_recording_needs_no_choice():
    assert len(hypothesis("file,reviewer,start,stop\na,Ann,1,2\nb,Bob,3,4")) == 2


def test_helsinkis_editions_agree_when_they_come_together():
    files = {
        "annotations_2017_A.csv": "1,2\n0,1\n1,\n",
        "annotations_2017_B.csv": "1,2\n1,1\n1,\n",
        "annotations_2017.mat": experts([[0, 1], [1, 1]], [[1], [1]]),
        "eeg1.edf": edf(2),
    }
    assert recordings(reference(zipped(files), annotator="all")) == {
        "eeg1": (2, [(1, 2)]),
        "eeg2": (1, [(0, 1)]),
    }


def test_annotators_must_agree_on_the_duration():
    assert "for another" in refusal(reference, TABLE.replace("40,", "40,98"), annotator="any")
