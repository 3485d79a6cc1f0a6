import gzip
from unittest import mock

import edfio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Limits, read_hypothesis, read_reference
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    csv_bi,
    edf,
    hypothesis,
    patched,
    recordings,
    reference,
    refusal,
    rows,
    spans,
    tarred,
    written,
    zipped,
)

LIST = "file,start,stop\na.edf,1,2\n"
TEXT = st.sampled_from(("seizure", "sz_é", "bckg"))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 79), st.integers(1, 40), TEXT), min_size=1, max_size=5))
def test_annotations_read_as_edfio_wrote_them(drawn):
    data = edf(30, *((onset / 4, length / 4, text) for onset, length, text in drawn))
    expected = [
        ("a", onset / 4, (onset + length) / 4, 1, 0) for onset, length, text in drawn if text != "bckg"
    ]
    assert sorted(rows(hypothesis(data, "a"))) == sorted(expected)


@needs_real_data
@pytest.mark.filterwarnings("ignore")
def test_real_files_read_as_edfio_reads_them():
    paths = sorted((REAL_DATA / "edf-samples").glob("*/*.[eb]df"))
    assert len(paths) > 10
    for path in paths:
        peer = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
        found = [
            edge for row in sorted(rows(read_hypothesis(path, labels={"*": "seizure"}))) for edge in row[1:3]
        ]
        events = sorted(
            (each.onset, each.onset + each.duration) for each in peer.annotations if each.duration
        )
        assert found == pytest.approx([edge for event in events for edge in event], abs=1e-4)
        if peer.duration:
            assert read_reference(path, labels={"*": "background"}).recordings.seconds == peer.duration


@pytest.mark.parametrize("pack", [None, zipped, tarred, lambda files: tarred(files, "gz")])
def test_samples_count_against_no_limit(pack, tmp_path):
    files = {
        "a.edf": edf(9, (5, 1, "seizure"), hertz=9000),
        "b.EDF": edf(8, (3, 1, "sz"), hertz=9000),
        "c.edf": edf(7),
        "s.csv": LIST,
    }
    limits = Limits(unpacked_bytes=20_000)
    read = (
        reference(pack(files), limits=limits)
        if pack
        else read_reference(written(tmp_path, files), limits=limits)
    )
    assert recordings(read) == {"a": (9, [(1, 2)]), "b": (8, [(3, 4)]), "c": (7, [])}


def test_a_lone_edf_is_not_loaded(tmp_path):
    written(tmp_path, {"a.edf": edf(9, (5, 1, "seizure"), hertz=9000)})
    assert recordings(read_reference(tmp_path / "a.edf", limits=Limits(unpacked_bytes=1000))) == {
        "a": (9, [(5, 6)])
    }


def test_a_reference_with_its_own_durations_takes_no_other_edf_for_seizure_free():
    read = reference(
        zipped({"a.csv_bi": csv_bi(90), "a.edf": edf(9), "b.edf": edf(8, (0, 0, "Recording starts"))})
    )
    assert recordings(read) == {"a": (90, [])}
    assert ["but 9 s by its EDF" in read.notices[0], "Left out 1 EDF" in read.notices[1]] == [True, True]


def test_the_edfs_beside_detections_add_none():
    assert rows(hypothesis(zipped({"s.csv": LIST, "b.edf": edf(8, (3, 1, "sz"))}))) == [("a", 1, 2, 1, 0)]


def test_recordings_are_taken_from_the_headers_alone(tmp_path):
    folder = written(
        tmp_path, {"a.edf": edf(9, (0, 1, "eyes shut")), "b.edf": edf(8, (3, 1, "sz")), "x.csv": "a 2 1"}
    )
    assert recordings(reference(LIST, recordings=folder)) == {"a": (9, [(1, 2)]), "b": (8, [])}


def test_an_unknown_number_of_records_is_taken_from_the_size():
    data = edf(9)
    assert recordings(reference(data[:236] + b"-1      " + data[244:], "a.edf")) == {"a": (9, [])}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"s.csv": LIST, "b.edf": edf(9)}, "no EDF or listed recording of that name"),
        ({"s.csv": LIST, "a.edf": edf(9), "b.edf": b""}, "b.edf: The EDF's header is damaged"),
        ({"s.csv": LIST, "a.edf": b"../../.git/annex/objects/a.edf"}, "only a pointer"),
        ({"s.csv": LIST, "p/a.edf": edf(9), "q/a.edf": edf(9)}, "has the same name"),
        ({"a.edf": edf(9, (5, 1, "sz"))[:-30]}, "cut short"),
        (
            {"a.edf": edf(9, (5, 1, "sz")).replace(b"EDF+C", b"EDF+D").replace(b"+8\x14", b"+9\x14")},
            "has gaps",
        ),
        ({"a.edf": edf(9), "notes.txt": "seizure at five"}, "'notes.txt' is not recognised"),
        ({"a.edf": edf(9), "a.lbl": "version = lbl_v1.0.0"}, "Give the .tse"),
        ({"a.edf.szboard": '{"format": 2}'}, "newer szboard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(files, words):
    assert words in refusal(reference, zipped(files))


def test_a_compressed_tar_is_not_unpacked_again_for_each_edf():
    data = tarred({f"r{at}.edf": edf(9, (5, 1, "sz"), hertz=2000) for at in range(20)}, "gz")
    with mock.patch.object(
        gzip._GzipReader, "_rewind", autospec=True, side_effect=gzip._GzipReader._rewind
    ) as rewind:
        assert len(reference(data).seizures) == 20
    assert rewind.call_count <= 2


def test_an_edf_lasts_as_long_as_its_whole_records():
    data = patched(edf(9, (7, 1, "sz")), 236, b"5")
    assert recordings(reference(data, "a.edf", options=SECOND_VERSION)) == {"a": (5, [])}
    read = reference(data, "a.edf")
    assert recordings(read) == {"a": (9, [(7, 8)])} and "taken to last 9 s" in read.notices[0]
    assert recordings(reference(edf(9)[:-1], "a.edf")) == {"a": (8, [])}
    assert "holds 7 of 9" in refusal(reference, edf(9)[:-9], "a.edf")
    assert recordings(reference(edf(9)[:-9], "a.edf", options=SECOND_VERSION)) == {"a": (9, [])}


@pytest.mark.parametrize("label", ["crise généralisée", "CRISE GE\u0301NE\u0301RALISE\u0301E"])
def test_a_latin_1_annotation_can_be_mapped(label):
    data = edf(9, (5, 1, "crise gXnXralisXe")).replace(b"gXnXralisXe", "généralisée".encode("latin-1"))
    labels = {label: "seizure", "*": "background"}
    assert spans(hypothesis(data, "a.edf", labels=labels)) == [("a", 5, 6)]
    assert spans(hypothesis(data, "a.edf", labels=labels, options=SECOND_VERSION)) == []


def test_lists_that_run_on_are_told_apart():
    data = edf(9, (5.25, 0.25, "sz"), (5.5, 2, "seizure"))
    data = data.replace(b"\x14\0+5.25", b"\x14+05.25").replace(b"\x14\0+5.5", b"\x14+05.5")
    assert spans(hypothesis(data, "a.edf")) == [("a", 5.25, 5.5), ("a", 5.5, 7.5)]
