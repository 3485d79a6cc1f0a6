"""Whatever is fed in, the readers give a result or a refusal, and the short cut never changes which."""

import gzip
import pickle
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Refused, score
from scoring.events.checking.uploads import check
from scoring.events.reading.formats.recording_list import parse_recording_list
from scoring.events.reading.rows import bulk
from scoring.files.reading_state import ReadingState
from scoring.files.source import File
from tests.scoring.cases import INPUTS
from tests.scoring.events.reading.files import (
    csv_bi,
    edf,
    experts,
    hypothesis,
    recordings,
    reference,
    rows,
    tarred,
    unzipped,
    workbook,
    zipped,
)

FIELD = INPUTS.with_name("field")
TEXTS = {
    "hyp.txt": "a_1 1.5 20 0.9 4 F7\nb_1 30 40 0.5 2\nb_1 50 60 0.5 2\n",
    "short.txt": "a_1 1.5 20\nb_1 30 40\n",
    "ref.txt": "a_1 0 10 bckg 1\na_1 10 20.5 seiz 1\nb_1 0 9 bckg 1\n",
    "a_1.csv_bi": csv_bi(90, "TERM,1,2.5,seiz,1", "F7,3,4,bckg,1", "TERM,5,6,seiz,1\n"),
    "a_1.tse": "version = tse_v1.0.0\n\n0 10 bckg 1\n10 20 fnsz 1\n",
    "a_1_events.tsv": "onset\tduration\teventType\trecordingDuration\n1\t2\tsz\t60\n5\t2.5\tbckg\t60\n",
    "a_run-1_eeg.json": '{"RecordingDuration": 60.5}',
    "table.csv": 'file,start_ms,end,label,subject,notes,channels\n"a_1",100,2,1,x,"a, b",4\nb_1,3,4,0,y,,2\n',
    "european.csv": "Title;;\nFile;Start;Duration;Total duration\na_1;1,5;2;100,125\nb_1;3;0,25;9\n",
    "clock.txt": "a_1 00:01:40 0:02:00.5 91%\nb_1 00:00:10 00:00:20 5%\n",
    "units.txt": "a_1 1.5s 01:40 n/a 4\nb_1 30s 02:00\n",
    "raters.csv": "file,rater,start,stop,label,file duration\na_1,x,1,1,sz onset,9\na_1,x,3,3,sz end,9\n",
    "wall.csv": "file,recording start,recording end,start,stop\na_1,23:00:00,01:00:00,00:10:00,00:11:00\n",
    "dates.csv": "file,recording start,start,stop\na_1,2024-05-17 23:00:00,2024-05-18 00:10:00.5,"
    "2024-05-18T00:11:00\na_1,,2024-05-18 01:00:00,2024-05-18 01:00:09\nb_1,2024-05-17 09:00:00,,\n",
    "begun.csv": "file,recording start,start,duration,file duration\na_1,19:00:00,1,2,9\nb_1,7:30,3,4.5,9\n",
    "listed.csv": "file,start,stop,label,patient,file duration\nb_1,,,,b,9\na_1,1,2,sz,a,9\nc_1,,,bckg,c,9\n",
    "series.csv": "file,time,probability\na_1,0,0\na_1,1,1\na_1,2,1\nb_1,0,0\n",
    "annotations_2017_A.csv": "1,2,3\n0,1,0\n1,,0\n",
    "list.csv": "recording,split,patient,duration\na_1,public,a,60\n",
}
BOOK = workbook(s=[["file", "start", "end"], ["a_1", 1, 2]])
FILES = {
    **{path.name: path.read_bytes() for path in sorted(INPUTS.iterdir()) if path.stat().st_size < 2000},
    **{name: text.encode() for name, text in TEXTS.items()},
    "tree.tar": tarred(dict(list(TEXTS.items())[3:5]))[:3072],
    "book.xlsx": BOOK,
    **{path.name: path.read_bytes() for path in sorted(FIELD.rglob("*.*")) if path.stat().st_size < 1000},
    "plus.edf": edf(3, (1, 1, "seizure")),
    "cells.mat": experts([[0, 1]], [[1, 1, 0]], compressed=False),
}
SPLINTERS = (
    *"\n\r\t ,;|\"'#.:-+_%=/\\\0\x1f\x85\xa0\ufeff−²٣0159e",
    *(
        "nan",
        "#N/A",
        "inf",
        "1e308",
        "-1e308",
        "1e-320",
        "n/a",
        "9" * 400,
        "1,234",
        "1.234",
        "0:01",
        '""',
        " # ",
    ),
    *("seiz", "bckg", "TERM", "start", "duration", "file", "\n\n", "a_1", ".edf"),
)
RAW_SPLINTERS = st.sampled_from([text.encode() for text in SPLINTERS]) | st.binary(max_size=4)


@st.composite
def mangled(draw, original, splinters):
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(original))), draw(st.sampled_from((0, 0, 1, 1, 2, 5, 40)))
        original = original[:at] + draw(splinters) + original[at + cut :]
    return original


def outcome(read, data, name):
    try:
        result = pickle.loads(pickle.dumps(read(data, name, step=1, annotator="any")))
    except Refused as refused:
        said = [str(problem) for problem in pickle.loads(pickle.dumps(refused)).problems]
        assert said
        found = refused.more
    else:
        said = list(result.notices)
        if read is hypothesis:
            found = rows(result), result.names, result.origins.line.tolist()
            assert (result.start < result.stop).all()
        else:
            found = recordings(result), result.digest
            assert score(result, hypothesis(""))["recordings"] == len(found[0])
    assert all(text.isprintable() and len(text) < 1500 for text in said)
    return found, said


@settings(max_examples=600)
@given(st.sampled_from(sorted(FILES)), st.sampled_from(("bare", "bare", "zip", "gzip")), st.data())
def test_mangled_files(name, wrapping, data):
    content = data.draw(mangled(FILES[name], RAW_SPLINTERS))
    content = {"bare": content, "zip": zipped({name: content}), "gzip": gzip.compress(content, 1)}[wrapping]
    for read in (hypothesis, reference):
        assert outcome(read, content, name) == outcome(read, content, name)
    outcome(
        lambda *file, **how: (
            check(hypothesis(*file, **how), {}),
            parse_recording_list(File(file[1], file[0]), ReadingState()),
            reference(*file, **how),
        )[2],
        content,
        name,
    )


@settings(max_examples=60)
@given(st.sampled_from(("xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml")), st.data())
def test_mangled_workbooks(part, data):
    parts = unzipped(BOOK)
    outcome(hypothesis, zipped({**parts, part: data.draw(mangled(parts[part], RAW_SPLINTERS))}), "book.xlsx")


@given(st.text(st.characters(), max_size=30), st.sampled_from(sorted(TEXTS)))
def test_any_file_name(name, sample):
    for read in (hypothesis, reference):
        outcome(read, TEXTS[sample], name)


@settings(max_examples=600)
@given(st.sampled_from(sorted(TEXTS)), st.data())
def test_the_short_cut_reads_as_row_by_row_does(name, data):
    text = data.draw(mangled(TEXTS[name], st.sampled_from(SPLINTERS)))
    for read in (hypothesis, reference):
        row_by_row = outcome(read, text, name)
        with mock.patch.object(bulk, "FEWEST_LINES", 1):
            assert outcome(read, text, name) == row_by_row
