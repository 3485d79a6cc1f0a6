"""The files of NEDC's lists, whose names need not be their recordings'."""

import pickle

import pytest

import scoring
from tests.scoring.events.reading.files import csv_bi

SEIZURE = "TERM,10,20,seiz,1"
# Only the first recording has a seizure, so a wrong pairing misses it.
REFERENCE = scoring.make_reference({"p_a": 60, "p_b": 60}, [("p_a", 10, 20)])


def listed(folder, **bnames):
    """A list of files with these names and bnames, of which the first holds the seizure."""
    folder.mkdir()
    for at, (name, bname) in enumerate(bnames.items()):
        rows = [] if at else [SEIZURE]
        (folder / f"{name}.csv_bi").write_text(f"# bname = {bname}\n{csv_bi(60, *rows)}")
    (folder / "files.list").write_text("".join(f"{name}.csv_bi\n" for name in bnames))
    return folder / "files.list"


def hits(reference, hypothesis, **keywords):
    return scoring.score(reference, hypothesis, **keywords)["metrics"]["ovlp"]["tp"]


def test_a_listed_file_whose_name_is_unknown_is_named_by_its_bname(tmp_path):
    path = listed(tmp_path / "hyp", p_a_hyp="P_A", p_b_hyp="p_b.edf")

    assert hits(REFERENCE, path) == hits(REFERENCE, path, ignore_unknown=True) == 1
    assert hits(REFERENCE, scoring.read_hypothesis(path)) == 1
    assert "bname" in scoring.score(REFERENCE, path)["notices"][0]


def test_a_name_that_is_known_wins_over_the_bname(tmp_path):
    assert hits(REFERENCE, listed(tmp_path / "hyp", p_a="p_b", p_b="p_a")) == 1


@pytest.mark.parametrize("bnames", [{"x": "p_a", "p_a": "p_a"}, {"x": "p_a", "y": "p_a"}, {"x": "p_c"}])
def test_a_bname_that_is_taken_shared_or_unknown_names_nothing(tmp_path, bnames):
    with pytest.raises(scoring.Refused, match="no recording 'x'"):
        hits(REFERENCE, listed(tmp_path / "hyp", **bnames))


def test_in_a_folder_the_files_names_alone_count(tmp_path):
    path = listed(tmp_path / "hyp", p_a_hyp="p_a", p_b_hyp="p_b")
    path.unlink()

    with pytest.raises(scoring.Refused, match="no recording 'p_a_hyp'"):
        hits(REFERENCE, path.parent)


def test_a_listed_reference_keeps_its_names_and_also_answers_to_its_bnames(tmp_path):
    read = scoring.read_reference(listed(tmp_path / "ref", p_a_ref="p_a", p_b_ref="p_b"))
    reference = pickle.loads(pickle.dumps(read))

    assert reference.recordings.names == ("p_a_ref", "p_b_ref")
    assert hits(reference, listed(tmp_path / "hyp", p_a_hyp="p_a", p_b_hyp="p_b")) == 1
    for name in ("p_a", "p_a_ref"):
        assert hits(reference, scoring.make_hypothesis([(name, 10, 20)])) == 1


def test_a_bname_that_two_files_of_the_reference_share_names_neither(tmp_path):
    with pytest.raises(scoring.Refused, match="no recording 'p_a'"):
        hits(listed(tmp_path / "ref", x="p_a", y="p_a"), scoring.make_hypothesis([("p_a", 10, 20)]))


def test_a_fault_in_one_file_does_not_make_the_others_unknown(tmp_path):
    path = listed(tmp_path / "hyp", p_a_hyp="p_a", p_b_hyp="p_b")
    (path.parent / "p_b_hyp.csv_bi").write_text("# bname = p_b\n" + csv_bi(60, "TERM,9,5,seiz,1"))

    with pytest.raises(scoring.Refused) as refused:
        hits(REFERENCE, path)

    assert "no recording" not in str(refused.value)
