import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Refused
from signals.edf import open_edf
from tests.signals.files import noise, open_eeg, real, write


def test_samples_equal_pyedflibs_on_every_sample_file(tmp_path):
    import pyedflib

    paths = [*real("edf-samples").glob("*/*.[eb]df"), *real("eeg/volunteers").glob("*00_1.edf")]
    assert len(paths) > 15
    for path in paths:
        if "Hypnogram" in path.name:
            with pytest.raises(Refused, match="no signals"):
                open_edf(path)
            continue
        ours = open_edf(path)
        # pyedflib refuses these for a date, a stray last byte, or an "EDF+C" without annotations.
        data = path.read_bytes()[: len(ours.header) + ours.records * ours.record_bytes]
        if path.parent.name == "EDF.jl":
            data = patched(patched(data, 168, b"01.01.0000.00.00"), 192, b"     ")
        (tmp_path / path.name).write_bytes(data)
        with pyedflib.EdfReader(str(tmp_path / path.name)) as peer:
            assert list(ours.labels) == peer.getSignalLabels()
            assert ours.duration == peer.file_duration
            for position, signal in enumerate(ours.signals):
                expected = peer.readSignal(position) * (signal.microvolts or 1)
                assert float(signal.rate) == pytest.approx(peer.getSampleFrequency(position))
                read = ours.read([position], 0, len(expected))[0]
                np.testing.assert_allclose(read, expected, rtol=1e-7, atol=1e-9)


@pytest.fixture
def path(tmp_path):
    return write(tmp_path, {"C3-P3": noise(1)[0]}, annotations=[])


def patched(data, at, text):
    return data[:at] + text + data[at + len(text) :]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: b"onset,duration\n" * 99, "no EDF or BDF"),
        (lambda data: data[:100], "cut short inside its header"),
        (lambda data: data[:600], "cut short inside its header"),
        (lambda data: data[:-600], "holds 8 of 10 data records"),
        (lambda data: patched(data, 236, b"0 ")[:800], "no data records"),
        (lambda data: patched(data, 184, b"1024") + b" " * 256, "length does not fit"),
        (lambda data: patched(data, 244, b"0"), "header is damaged"),
        (lambda data: patched(data, 252, b"two"), "header is damaged"),
        (
            lambda data: patched(data, 192, b"EDF+D").replace(b"+9\x14", b"+12\x14")[:-1],
            "gap of 3 s after 9 s",
        ),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(path, change, cause):
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(Refused, match=rf"a\.edf: .*{cause}"):
        open_edf(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: patched(data, 192, b"EDF+D"),
        lambda data: patched(data, 236, b"-1"),
        lambda data: data + b"\n",
        lambda data: data[:8] + data[8:768].replace(b"  ", b"\0\0") + data[768:],
        lambda data: patched(data, 168, b"xx.xx.xx"),
    ],
    ids=["EDF+D without a gap", "unknown length", "a stray byte", "zero padding", "no date"],
)
def test_harmless_faults_change_nothing(path, change):
    expected = open_edf(path).read([0], 0, 2560)
    path.write_bytes(change(path.read_bytes()))
    assert open_edf(path).duration == 10
    assert np.array_equal(open_edf(path).read([0], 0, 2560), expected)


@pytest.mark.parametrize(
    ("count", "cut", "seconds"),
    [(b"4 ", 0, 10), (b"0 ", 0, 10), (b"  ", 0, 10), (b"-1", 9, 9), (b"10", 9, 9)],
)
def test_a_file_that_was_never_closed_lasts_as_long_as_its_whole_records(path, count, cut, seconds):
    expected = open_edf(path).read([0], 0, seconds * 256)
    path.write_bytes(patched(path.read_bytes(), 236, count)[: -cut or None])
    file = open_edf(path)
    assert file.duration == seconds and f"taken to last {seconds} s" in file.notices[0]
    assert np.array_equal(file.read([0], 0, seconds * 256), expected)


def test_a_file_that_shrinks_while_it_is_read_is_refused(path):
    file = open_edf(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(Refused, match="cut short"):
        file.read([0], 0, 2560)


def test_a_mangled_header_is_read_or_refused(path):
    data = path.read_bytes()
    fields = [*range(184, 256, 4), *range(256, 768, 8)]
    texts = [b"", b"0", b"-1", b"nan", b"inf", b"1e300", b"1e-300", b"99999999", b"1,5", b"\xff\xfe", b"0.7"]

    @settings(max_examples=400)
    @given(st.sampled_from(fields), st.sampled_from(texts))
    def check(at, text):
        path.write_bytes(patched(data, at, text.ljust(8)))
        with contextlib.suppress(Refused):
            assert np.isfinite(open_eeg(path, ["C3-P3"], 32).read(0, 64)).all()

    check()
