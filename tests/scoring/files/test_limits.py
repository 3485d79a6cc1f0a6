import gzip
import struct
import subprocess
import sys
import tarfile
import tracemalloc

import pytest

from scoring import Limits
from tests.scoring.cases import ROOT
from tests.scoring.events.reading.files import csv_bi, hypothesis, reference, refusal, tarred, zipped

ROW = "a 1 2\n"
THREE_FILES = {f"{name}.csv_bi": csv_bi(9, "TERM,1,2,seiz,1") for name in "abc"}


@pytest.mark.parametrize(
    ("limit", "enough", "data"),
    [
        ("upload_bytes", 60, ROW * 10),
        ("unpacked_bytes", 60, gzip.compress(ROW.encode() * 10)),
        ("unpacked_bytes", 66, zipped({"a.txt": ROW * 10, "b.txt": "b 1 2\n"})),
        ("unpacked_bytes", 10_240, tarred({"a.txt": ROW}, "gz")),
        ("files", 3, zipped({"folder/": "", **THREE_FILES})),
        ("files", 3, tarred(THREE_FILES)),
        ("rows", 3, zipped(THREE_FILES)),
        ("rows", 5000, f"{ROW}\n" * 5000),
        ("line_bytes", 12, f"{ROW}a 100 200 .5\r\n{ROW}"),
    ],
    ids=lambda value: value if value in vars(Limits()) else "",
)
def test_a_limit_is_met_exactly_and_named_when_passed(limit, enough, data):
    assert len(hypothesis(data, limits=Limits(**{limit: enough})))
    assert f"limit of {enough - 1:,}" in refusal(hypothesis, data, limits=Limits(**{limit: enough - 1}))


def test_the_longest_recording():
    assert reference("a 0 86400 bckg", limits=Limits(recording_days=1)).recordings.seconds == 86_400
    assert "limit of 1 day" in refusal(reference, "a 0 86401 bckg", limits=Limits(recording_days=1))


@pytest.mark.parametrize("settings", [{"rows": 0}, {"recording_days": 501}])
def test_limits_that_cannot_be_kept_are_not_accepted(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Limits(**settings)


@pytest.mark.parametrize("declared", [0, 6])
def test_a_zip_that_understates_a_size_is_refused(declared):
    data = bytearray(zipped({"a.txt": ROW * 100_000}))
    struct.pack_into("<I", data, data.index(b"PK\1\2") + 24, declared)
    assert "damaged" in refusal(hypothesis, bytes(data))


def test_a_column_of_ever_new_names_is_refused():
    assert "more recordings than" in refusal(hypothesis, "".join(f"{n} 1 2\n" for n in range(100_001)))


def repeated(piece, megabytes, first=b""):
    """gzip members may follow one another, so a bomb is quick to make."""
    return gzip.compress(first) + gzip.compress(piece * (1_000_000 // len(piece))) * megabytes


def endless_tar_header():
    header = tarfile.TarInfo("x")
    header.type, header.size = tarfile.XHDTYPE, 100_000_000
    return repeated(b"1", 101, header.tobuf())


BOMBS = {
    "inflating": (lambda: repeated(b"\0", 5000), "limit of 500 MB"),
    "endless line": (lambda: repeated(b"a", 300), "limit of 64 kB"),
    "rows": (lambda: repeated(b"a 1 2\n", 31), "limit of 5,000,000"),
    "blank lines": (lambda: repeated(b"\n", 100), "limit of 5,000,000"),
    "form feeds": (lambda: repeated(b"\f", 100), "limit of 5,000,000"),
    "zip entries": (lambda: zipped({"a": ""})[:-22] * 400_000, "limit of 100,000"),
    "tar header": (endless_tar_header, "damaged"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("name", BOMBS)
def test_bombs_are_refused_within_a_gigabyte(name, tmp_path):
    make, words = BOMBS[name]
    (tmp_path / "bomb").write_bytes(make())
    program = (
        "import os, resource; os.environ['OPENBLAS_NUM_THREADS'] = '1';"
        "resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); import szboard.__main__ as c; c.main()"
    )
    command = [sys.executable, "-c", program, "check", tmp_path / "bomb"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == 1
    assert words in ended.stderr and "Traceback" not in ended.stderr


def test_one_wide_row_does_not_widen_the_others():
    text = "a 0:00:01 0:00:02\n" * 5000 + "a 0:00:01 0:00:02 1 1" + " x" * 20_000
    tracemalloc.start()
    try:
        assert len(hypothesis(text)) == 5001
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
