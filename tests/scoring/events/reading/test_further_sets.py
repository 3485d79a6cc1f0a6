from scoring.events.writing.neureka import hypothesis_text
from scoring.files.options import ReadingOptions
from tests.scoring.events.reading.files import csv_bi, edf, hypothesis, npy, rows, zipped

OPTIONS = ReadingOptions(sets=("siena", "chb"), step=1)


def names(content, name="hyp.txt"):
    return sorted(hypothesis(content, name, options=OPTIONS).names)


def test_the_innermost_folder_that_is_a_set_joins_the_name():
    text = "Siena/a 1 2\nchb/siena/x/b.edf 1 2\nchb\\a 3 4\nother/a 5 6\nsiena 7 8\n"
    read = hypothesis(text, options=OPTIONS)
    assert sorted(read.names) == ["a", "chb/a", "siena", "siena/a", "siena/b"]
    assert rows(hypothesis(hypothesis_text(read), options=OPTIONS)) == rows(read)
    assert ReadingOptions.from_json(OPTIONS.to_json()) == OPTIONS


def test_a_files_own_folder_counts_in_every_format():
    events = {
        "siena/sub-1/a_events.tsv": "onset\tduration\teventType\n1\t2\tsz\n",
        "chb/a.csv_bi": csv_bi(9, "TERM,1,2,seiz,1"),
        "chb/all.txt": "b 1 2\nsiena/c 1 2\n",
    }
    assert names(zipped(events)) == ["chb/a", "chb/b", "siena/a", "siena/c"]
    assert names(zipped({"siena/a.npy": npy([0, 1]), "chb/a.txt": "0.1\n0.9\n"})) == ["chb/a", "siena/a"]
    assert names(zipped({"siena/a.edf": edf(9, (1, 1, "sz")), "a.edf": edf(9, (1, 1, "sz"))})) == [
        "a",
        "siena/a",
    ]
    assert names("file,time,score\nsiena/a,0,0.1\nsiena/a,1,0.9\nchb/a,0,0.1\nchb/a,1,0.9\n") == [
        "chb/a",
        "siena/a",
    ]
