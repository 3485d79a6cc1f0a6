"""A seizure's type is its label as the file gave it, and of joined rows the longest's."""

import csv
import io
import tarfile
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import make_hypothesis, make_reference, read_annotators, read_reference, table
from scoring.events.packing import REFERENCES
from scoring.events.reading import seizure_types
from scoring.events.reading.rows.bulk import FEWEST_LINES
from scoring.events.task import TASK
from scoring.events.writing.conversion import convert_reference
from scoring.files.source import File
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.reading.files import csv_bi, edf, hypothesis, recordings, reference, refusal, zipped

HEADER = "recording,recording duration,start,stop,"
# Row by row, and in bulk.
BOTH_WAYS = pytest.mark.parametrize("copies", [1, FEWEST_LINES])


def typed(headings, *rows, copies=1, **options):
    lines = [f"p_{copy:02},100,{row}" for copy in range(copies) for row in rows]
    return reference("\n".join([HEADER + headings, *lines]), **options)


@pytest.mark.parametrize(
    ("name", "content", "types"),
    [
        ("ref.txt", "b 0 5 fnsz 1\nb 5 9 bckg 1\na 0 5 bckg 1\na 5 9 GNSZ 1", ("GNSZ", "fnsz")),
        ("a.tse", "version = tse_v1.0.0\n0 5 absz 1\n5 9 bckg 1", ("absz",)),
        ("a.csv", csv_bi(99, "C3-P3,1,5,fnsz,1", "C4-P4,2,9,cpsz,1", "C4-P4,20,30,fnsz,1"), ("cpsz", "fnsz")),
        ("a_events.tsv", "onset\tduration\teventType\trecordingDuration\n1\t2\tsz_foc_a\t9", ("sz_foc_a",)),
        ("a.edf", edf(9, (1, 2, "tcsz@@C3"), (1, 2, "tcsz@@P3"), (5, 1, "Seizure")), ("tcsz", "Seizure")),
        (
            "a.zip",
            zipped(
                {
                    "a.edf": edf(9),
                    "a-annot.txt": "# MNE-Annotations\n# onset, duration, description\n1,2,mysz",
                }
            ),
            ("mysz",),
        ),
        (
            "a.zip",
            zipped({"a.edf": edf(99), "a_a1.tsv": "1\t5\tFIA\tx\n20\tNone\tF-BTC\tx"}),
            ("FIA", "F-BTC"),
        ),
        ("a.csv_bi", csv_bi(9, "TERM,1,5,seiz,1"), ()),
    ],
    ids=["Neureka", "tse", "channels", "BIDS", "EDF", "MNE", "SeizeIT1", "csv_bi"],
)
def test_each_format_keeps_its_labels(name, content, types):
    assert reference(content, name).types == types


@BOTH_WAYS
def test_joined_rows_take_the_longests_type(copies):
    # fnsz ██      gnsz ██      seiz ██   seiz ████
    # tcsz  ████   absz   ██    mysz ██   fnsz  █
    rows = ("0,2,fnsz", "1,5,tcsz", "12,14,absz", "10,12,gnsz", "20,22,seiz", "20,22,mysz", "30,34,seiz")
    read = typed("label", *rows, "31,32,fnsz", copies=copies)
    assert read.types == ("tcsz", "gnsz", "mysz", "seiz") * copies


@BOTH_WAYS
def test_mapped_labels_are_types_whatever_their_case_and_yes_is_none(copies):
    rows = ("0,2,Tonic clonic", "4,6,TONIC CLONIC", "8,9,1", "10,11,True", "12,13,blink", "14,15,2")
    read = typed("label", *rows, copies=copies, labels={"*": "seizure", "blink": "background"})
    assert read.types == ("Tonic clonic", "Tonic clonic", "seiz", "seiz", "2") * copies


def test_markers_give_the_onsets_label():
    labels = {"focal": "onset", "over": "offset"}
    assert typed("label", "1,1,focal", "5,5,over", labels=labels).types == ("focal",)


@BOTH_WAYS
@pytest.mark.parametrize("headings", ["label,seizure_type", "is_seizure,Type", "type,subtype"])
@pytest.mark.parametrize("start", ["0", "0:00"])
def test_a_column_of_types_beside_the_label(headings, start, copies):
    rows = (f"{start},2,1,focal aware", "4,6,0,artifact", "8,9,fnsz,", "10,11,seiz,n/a", "20,30,seiz,1")
    read = typed(headings, *rows, copies=copies)
    assert read.types == ("focal aware", "fnsz", "seiz", "1") * copies
    assert read.digest == typed("label", *(row.rpartition(",")[0] for row in rows), copies=copies).digest
    assert not any("Ignored" in notice for notice in read.notices)


def test_a_vaguer_column_does_not_replace_the_types():
    read = typed("type,seizure_type,note", "1,2,clinical,fnsz,x")
    assert (read.types, read.notices) == (("fnsz",), ("Ignored the columns 'type', 'note'.",))


def test_a_hypothesis_has_no_use_for_a_column_of_types():
    assert hypothesis("file,start,stop,label,type\na,1,2,seiz,x").notices == ("Ignored the column 'type'.",)


def test_a_first_column_of_types_may_still_name_a_row_of_sums():
    read = reference(f"type,{HEADER}label\nfocal,a,9,1,2,seiz\nTotal,,9,,,\nremark,,,,,")
    assert (recordings(read), read.types) == ({"a": (9, [(1, 2)])}, ("focal",))


def test_term_rows_that_say_only_seiz_take_the_channels_type():
    terms = ("TERM,1,9,seiz,1", "TERM,20,30,absz,1", "TERM,40,50,seiz,1")
    channels = ("C3-P3,1,3,fnsz,1", "C4-P4,2,9,gnsz,1", "C3-P3,20,30,fnsz,1", "C3-P3,60,70,fnsz,1")
    assert reference(csv_bi(99, *terms, *channels), "a.csv").types == ("gnsz", "absz", "seiz")


@pytest.mark.parametrize("step", [1, -1])
def test_of_two_files_for_a_recording_the_one_with_types_tells(step):
    files = [("a.csv_bi", csv_bi(9, "TERM,1,5,seiz,1")), ("ref.csv", f"{HEADER}label\na,9,1,5,fnsz")]
    folders = {f"{at}/{name}": text for at, (name, text) in enumerate(files[::step])}
    assert reference(zipped(folders), "ref.zip").types == ("fnsz",)


def test_annotators_keep_their_types_and_a_consensus_takes_the_longest_that_marks_it():
    # A  fnsz ██████   tcsz ██████████████
    # B    gnsz  █████████████
    rows = ("0,10,fnsz,A", "25,90,tcsz,A", "5,30,gnsz,B")
    chosen = {how: typed("label,rater", *rows, annotator=how).types for how in ("B", "any", "all")}
    assert chosen == {"B": ("gnsz",), "any": ("tcsz",), "all": ("gnsz", "tcsz")}
    text = "\n".join([f"{HEADER}label,rater", *(f"a,100,{row}" for row in rows)])
    assert read_annotators(File("a.csv", text.encode()))["A"].types == ("fnsz", "tcsz")


def test_make_reference_takes_a_type_and_no_background():
    made = make_reference({"b": 9, "a": 9}, [("b", 1, 2, "focal"), ("a", 1, 2), ("a", 4, 5, float("nan"))])
    rows = table(made, make_hypothesis([("b", 1, 2)]), by="type")
    assert [(row["type"], row["seizures"], row["hits"]) for row in rows] == [("seiz", 2, 0), ("focal", 1, 1)]
    assert "cannot be 'bckg'" in refusal(make_reference, {"a": 9}, [("a", 1, 2, "bckg")])


def test_types_beyond_the_limit_are_told_of(monkeypatch):
    monkeypatch.setattr(seizure_types, "MOST_TYPES", 1)
    read = typed("label", "1,2,fnsz", "3,4,gnsz")
    assert read.types == ("fnsz", "seiz")
    assert "later ones count as seiz" in read.notices[0]


AWKWARD = st.sampled_from(
    ("=1+1", "#1", "a # b", 'a"b', "a,b;c", "a\nb", "x" * 300, "1", "é\x00", "a@@b", "seiz")
)


@settings(max_examples=60, derandomize=True)
@given(st.lists(AWKWARD | st.text(max_size=5).map("t{}".format), max_size=4), st.sampled_from((1, 30)))
def test_a_converted_table_reads_back_the_same(types, copies):
    rows = [("a", 2 * at, 2 * at + 1, type) for at, type in enumerate(types * copies)]
    original = make_reference({"a": 999, "a_free": 9}, rows)
    read = reference(convert_reference(original, "table").content)
    assert (read.digest, read.types, read.notices) == (original.digest, original.types, original.notices)


def test_other_targets_say_that_types_are_lost():
    assert "types are lost" in convert_reference(typed("label", "1,2,fnsz"), "szcore").notices[0]
    assert convert_reference(typed("label", "1,2,sz"), "szcore").notices == ()


def test_nothing_that_a_site_stores_or_releases_holds_a_type():
    read, plain = typed("label", "1,2,fnsz"), typed("label", "1,2,seiz")
    assert REFERENCES.pack(read) == REFERENCES.pack(plain)
    assert TASK.reference_text(read) == TASK.reference_text(plain)


@needs_real_data
def test_seizeit2s_types_are_those_of_its_files():
    path = REAL_DATA / "seizeit2/reference-bids.tar.gz"
    with tarfile.open(path) as archive:
        texts = [
            archive.extractfile(each).read().decode() for each in archive if each.name.endswith("_events.tsv")
        ]
    labels = (row["eventType"] for text in texts for row in csv.DictReader(io.StringIO(text), delimiter="\t"))
    written = Counter(each for each in labels if each.startswith("sz"))
    # Five rows of sub-055 overlap, and are one seizure.
    assert Counter(read_reference(path).types) == written - Counter(sz_foc_ua_nm=4)
