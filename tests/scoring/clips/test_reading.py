import gzip
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Limits, Refused
from scoring.clips.model import name_order
from scoring.clips.model.name_order import decoded
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from tests.scoring.clips.examples import CLIPS, KEY, RULES, SENT, key_of, measures, scored, sent, table
from tests.scoring.events.reading import files

HEADER, *ROWS = SENT.splitlines()
ORDER = ["a", "b", "b", "a much longer name, é"]
FRAME = pd.read_csv(io.StringIO(SENT))


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["Our forecasts"], [], list(FRAME), *FRAME.to_numpy().tolist()):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAVED = {
    "reversed": "\n".join([HEADER, *ROWS[::-1]]),
    "windows": ("\ufeff" + SENT.replace("\n", "\r\n")).encode(),
    "utf-16 tabs": SENT.replace(",", "\t").encode("utf-16"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "spaces": SENT.replace(",", " "),
    "padded": SENT.replace(",", " , "),
    "quoted": FRAME.to_csv(index=False, quoting=1),
    "an index": FRAME.sort_values("Class").to_csv(),
    "names as the index": FRAME.set_index("File").rename_axis(None).to_csv(),
    "R": '"File" "Class"\n'
    + "".join(f'"{at}" "{row.replace(",", chr(34) + " ")}\n' for at, row in enumerate(ROWS, 1)),
    "no header": "\n".join(ROWS),
    "savetxt": f"# {SENT}",
    "titles": f"Team A, second try\n\n{SENT}\n,\n# the end\n",
    "joined": "\n".join([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "markdown": "".join(f"| {row.replace(',', ' | ')} |\n" for row in (HEADER, "---,---", *ROWS)),
    "percentages": "\n".join([HEADER, *(f"{name},{100 * value:g}%" for name, value in FRAME.to_numpy())]),
    "other columns": FRAME.assign(patient="p", note="ok").to_csv(index=False),
    "gzip": gzip.compress(SENT.encode()),
    "zip": zipped(sent=SENT, README="Our entry"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved_it_says_the_same(how):
    listing = key_of().listing
    assert CLIPS.digest(sent(SAVED[how]), listing) == CLIPS.digest(sent(), listing)
    assert measures(KEY, SAVED[how])["auc"] == 2.5 / 4


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            SENT.replace("b/3.mat,0\n", "").replace("a/1.mat,0.9\n", ""),
            "2 clips are missing: 'a/1.mat', 'b/3.mat'",
        ),
        (SENT + "a/2.mat,0.25\n", "line 7: The clip 'a/2.mat' is repeated"),
        (
            SENT.replace("a/2", "A/2"),
            "line 3: There is no clip 'A/2.mat'. The nearest missing name is 'a/2.mat'",
        ),
        (SENT.replace(".mat", ""), "Names are compared whole"),
        *(
            (SENT.replace("0.9", bad), "line 2: The value of 'a/1.mat' is not a finite")
            for bad in ("nan", "", "inf", "high", "1_0", "None")
        ),
        (SENT.replace("0.9", "0,9"), "line 2: The row of 'a/1.mat' has 3 cells"),
        (SENT.replace("a/1.mat", ""), "line 2: The clip's name is empty"),
        (
            FRAME.rename(columns={"Class": "p0"}).assign(p1=0).to_csv(index=False),
            "Keep one, or head it 'class'",
        ),
        (SENT + "x" * 300 + ",1\n", "over the limit of 200"),
        (zipped(one=SENT, two=SENT), "Found 2 tables"),
        (HEADER, "no rows"),
        ("", "No table"),
        ("a/1.mat\na/2.mat\n", "only one column"),
    ],
)
def test_a_faulty_upload_is_refused_by_name(text, told):
    with pytest.raises(Refused, match=re.escape(told)):
        CLIPS.check(sent(text), {"public": key_of(split="public").listing}, RULES)


@pytest.mark.parametrize(
    ("key", "text", "ranking", "told"),
    [
        (table("y", [1, 2]), table("p", [1, 1.5]), "clips.mcc", "'c1' is not a class"),
        (table("y", ["mild", "none"]), table("p", ["mild", ""]), "clips.mcc", "'c1' is empty"),
        (
            table("a,b", [1, 2], [3, 0]),
            table("a,b", [0.5, 0.5], [0.5, 0.5002]),
            "clips.kl",
            "'c1' do not sum to 1",
        ),
        (
            table("a,b", [1, 2], [3, 0]),
            table("a,b", [0.5, -1], [0.5, 2]),
            "clips.kl",
            "'a' of 'c1' is not a probability",
        ),
        (
            table("a,b", [1, 0], [1, 0]),
            table("a,c", [1, 0], [1, 0]),
            "clips.auc",
            "needs the columns 'a', 'b'",
        ),
        (table("y", [1, 0.5]), SENT, "clips.auc", "'c1' is a fraction"),
        (table("y", [1, "inf"]), SENT, "clips.auc", "'c1' is not a finite"),
        (table("y,usage", [1, 0], ["Public", "Secret"]), SENT, "clips.auc", "usage of 'c1' must be"),
        (
            table("y,note", [1, 0], ["ok", "ok"]),
            SENT,
            "clips.auc",
            "here gives 'y', 'note'",
        ),
        (table("a,b", [2, 0], [1, 0]), SENT, "clips.kl", "'c1' has no votes"),
        (table("y,patient", [1, 0], ["p", ""]), SENT, "clips.auc", "patient of 'c1' is empty"),
        (table("y,usage", [1], ["Ignored"]), SENT, "clips.auc", "no labelled clip"),
    ],
)
def test_values_that_do_not_fit_the_targets_are_refused(key, text, ranking, told):
    with pytest.raises(Refused, match=re.escape(told)):
        scored(key, text, ranking)


def test_a_split_takes_the_rows_of_its_usage_and_knows_the_rest():
    parts = [key_of(split=split) for split in ("public", "blind")]
    assert [sorted(decoded(key.listing.clips[key.scored])) for key in parts] == [
        ["a/1.mat", "a/2.mat"],
        ["b/1.mat", "b/2.mat"],
    ]
    assert (len(key_of()), len(key_of(split="public").listing), key_of().patients) == (4, 5, ("a", "b"))
    unlabelled = key_of(KEY.replace("a/1.mat,1", "a/1.mat,").replace("0,Ignored", "-1,Ignored"))
    assert (len(unlabelled), unlabelled.listing.kind) == (3, "binary")
    assert "1 clip with an empty label" in unlabelled.notices[0]


def test_a_long_file_names_the_line_of_its_fault_and_keeps_to_the_limits():
    text = table("p", [0.123456789] * 40_000).replace("c39000,0.123456789", "c39000,?")
    with pytest.raises(Refused, match="line 39002: The value of 'c39000'"):
        scored(table("y", [0, 1] * 20_000), text)
    with pytest.raises(Refused, match="more rows than the limit"):
        CLIPS.read_hypothesis(File("p.csv", text.encode()), Limits(rows=30_000), ReadingOptions())


@settings(max_examples=150)
@given(
    st.sampled_from((KEY, SENT)),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 9), st.text('",;\t\n #-é1e.%', max_size=4)), max_size=4
    ),
)
def test_a_mangled_file_is_read_or_refused(text, cuts):
    for at, length, put in cuts:
        text = text[:at] + put + text[at + length :]
    try:
        assert scored(text, text).report["clips"] == len(key_of(text))
    except Refused as refusal:
        assert refusal.problems


def test_the_canonical_order_is_fixed_and_survives_equal_hashes(monkeypatch):
    texts = name_order.encoded(["b", "a", "a much longer name, é", "b"])
    assert name_order.decoded(texts[name_order.canonical_order(texts)]) == ORDER
    assert name_order.decoded(texts[name_order.canonical_order(texts.astype("S64"))]) == ORDER
    monkeypatch.setattr(name_order, "_hashes", lambda texts: np.zeros(len(texts), dtype=np.uint64))
    distinct, codes = name_order.coded(texts)
    assert (distinct, codes.tolist()) == (["a", "a much longer name, é", "b"], [2, 0, 1, 2])


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("a.edf", files.edf(1), "Found no table"),
        ("a", files.npy([0.5]), "Found no table"),
        ("README.txt", SENT, "Found no table"),
        ("a.vhdr", "", "BrainVision recording"),
        ("a.json", '{"a": 0.5}', "This is JSON"),
        ("a.pdf", "%PDF-1.7", "This is a PDF"),
        ("a.zip", files.zipped({"b.zip": zipped(sent=SENT)}), "archive inside an archive"),
        ("a.zip", files.zipped({"sent.csv": SENT, "a_eeg.json": "{"}), "not valid JSON"),
        ("a.xlsx", files.workbook(one=[["a", 1]], two=[["b", 1]]), "Found 2 tables"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_that_is_not_one_table_is_refused_as_what_it_is(name, content, told):
    assert told in files.refusal(sent, content, name)


def test_recordings_and_the_other_files_of_bids_lie_unread_beside_the_table():
    others = {"sub-1/eeg/sub-1_eeg.json": "{}", "sub-1/eeg/sub-1_eeg.edf": "", "derivatives/old.csv": SENT}
    read = sent(files.zipped({"sent.csv": SENT, "model.npy": "", **others}), "a.zip")
    assert read.file == "sent.csv" and "Passed over 'derivatives'" in read.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "a_1 10 20\nb_1 30 45\n",
        "a_1 10 20 0.9\na_1 30 45\nb_2 5 9 0.5 4\n",
        "recording,start,stop\na,1,20\nb,3,40\n",
        "file,start_time,end_time,confidence\na,1,20,0.5\nb,3,40,0.9\n",
        "onset\tduration\teventType\tconfidence\n10\t20\tsz\t0.9\n50\t10\tsz\t0.8\n",
        "# duration = 60 secs\nchannel,start_time,stop_time,label,confidence\nTERM,1,9,seiz,1\n",
        "version = tse_v1.0.0\n\n0.0 36.8 bckg 1.0\n36.8 50.0 seiz 1.0\n",
    ],
)
def test_a_file_of_events_is_refused_as_one(text):
    with pytest.raises(Refused, match=r"^sent.csv: .*looks like a file of events"):
        scored(KEY, text)


@pytest.mark.parametrize(
    "text", [",p\n0,0.9\n1,0.1\n", ",0\n0,0.9\n1,0.1\n", "p\n0.9\n0.1\n", "prob\n1\n0\n"]
)
def test_rows_are_never_paired_by_position(text):
    with pytest.raises(Refused, match="never paired by position"):
        scored("row_id,label\n0,1\n1,0\n", text)


@pytest.mark.parametrize(
    ("text", "names", "told"),
    [
        ("who,what\nann,mild\nbob,none\n", ("ann", "bob"), "'who,what', was taken for a header"),
        ("ann,mild\nbob,mild\n", ("ann", "bob"), "'ann,mild', was taken for a clip's row"),
        ("base,0.5\nc1,0.1\nc2,0.2\n", ("base", "c1", "c2"), "was taken for a clip's row"),
        ("0,1\n1,0\n2,1\n", ("0", "1", "2"), "'0,1', was taken for a clip's row"),
        ("0,1\n71,0\n72,1\n", ("71", "72"), "'0,1', was taken for a header"),
        (",p\n1,0.5\n0,0.2\n", ("0", "1"), "may only be the rows' numbers"),
        ("id,row_id,p\n0,2,0.5\n1,1,0.2\n", ("1", "2"), "'id' seems to number the rows, so 'row_id' names"),
        ("0,0\n71,0.5\n72,0.1\n", ("71", "72"), "'0,0', was taken for a header"),
        ("0,0\n1,0.5\n2,0.1\n", ("0", "1", "2"), "'0,0', was taken for a clip's row"),
        ("clip,p\na,1\nb,0\n#c,1\n#auc=0.8, n=2\n", ("#c", "a", "b"), "Took '#c' for clips"),
        ("clip,p\na,0.5\n# b,0.2\n#c,0.1\n", ("#c", "a"), "were taken for comments"),
    ],
)
def test_a_guess_is_said(text, names, told):
    assert sent(text).names == names and told in " ".join(sent(text).notices)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("stimulus,verdict\n0,severe\n1,mild\n", ("0", "1")),
        ("subject,diagnosis\ns1,focal\ns2,general\n", ("s1", "s2")),
        ("fold,video,p\n1,a,0.5\n1,b,0.2\n", ("a", "b")),
        (",seizure,early\n71,0.5,0.1\n72,0.2,0.1\n", ("71", "72")),
        ("x,0\ny,1\nz,1\n", ("x", "y", "z")),
        ("first_clip,0\nsecond_clip,1\n", ("first_clip", "second_clip")),
        ("index,0\nc1,0.5\n", ("c1",)),
        ("c1.mat,\nc2.mat,1\n", ("c1.mat", "c2.mat")),
        ("eeg_file,seizure\nc1,seizure\nc2,other\n", ("c1", "c2")),
    ],
)
def test_what_is_no_guess_needs_no_notice(text, names):
    assert (sent(text).names, sent(text).notices) == (names, ())


def test_where_no_name_matches_another_column_of_names_is_pointed_out():
    with pytest.raises(Refused, match=r"^sent.csv: .*from the column 'video'. If they are in 'file'"):
        scored(table("p", [0, 1]), "video,file,p\nv7,c0,0.5\nv8,c1,0.2\n")
