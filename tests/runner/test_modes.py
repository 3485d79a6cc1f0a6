import base64
import hashlib
import json

import edfio
import numpy as np
import pytest

from app.services.challenges.starter_kit import starter_files
from runner.detector import unpacked
from runner.outcomes import Cause, SiteFault
from runner.package import read_package
from runner.sandboxes.unconfined import Unconfined
from scoring.core.ticks import SECOND
from signals.edf import open_edf
from signals.montage import SZCORE_ELECTRODES
from signals.reading import FileEeg
from tests.support.sandboxes import CHANNELS, manifest, package, run_once, write_eeg, zipped

DIGESTS = "import hashlib\nfor s in seconds(): print(hashlib.md5(s).hexdigest(), file=sys.stderr); print(0)"


def rows(outcome):
    assert outcome.cause is None, (outcome.detail, outcome.messages)
    found = outcome.rows
    return list(zip(found.start / SECOND, found.stop / SECOND, found.confidence, found.channels, strict=True))


def hospital_file(path, microvolts, rate):
    signals = [
        edfio.EdfSignal(row / 1000, rate, label=label, physical_dimension="mV", physical_range=(-1, 1))
        for label, row in zip(
            ("EEG C3-REF", "EEG P3-REF", "EEG C4-REF", "EEG P4-REF"), microvolts, strict=True
        )
    ]
    notes = [edfio.EdfAnnotation(1, 1, "seizure")]
    edfio.Edf(signals, patient=edfio.Patient(name="Made_Up"), annotations=notes).write(path)
    return open_edf(path)


def test_the_edf_is_new_in_microvolts_and_holds_only_what_was_asked_for(sandbox, tmp_path):
    levels = np.array([[100.0], [40], [10], [500]]).repeat(400, axis=1)
    file = hospital_file(tmp_path / "pt07_seizure.edf", levels, 200)
    code = (
        "import base64; print(base64.b64encode(open('/data/' + os.environ['INPUT'], 'rb').read()).decode())"
    )
    outcome = run_once(package(f"{code}; write()", channels=["c3-p3", "C4-Avg"], rate=64), sandbox, file)
    data = base64.b64decode(outcome.messages)
    given = edfio.read_edf(data)
    assert [(s.label, s.physical_dimension, s.sampling_frequency) for s in given.signals] == [
        ("C3-P3", "uV", 64),
        ("C4-Avg", "uV", 64),
    ]
    # The mean is of C3, P3 and C4: nothing of P4 gets in.
    assert np.allclose([signal.data for signal in given.signals], [[60], [10 - 50]], atol=0.1)
    assert not any(word in data for word in (b"Made_Up", b"seizure", b"pt07", b"Annotations"))


def test_the_default_channels_are_szcores(sandbox, tmp_path):
    file = write_eeg(tmp_path / "a.edf", 2, electrodes=SZCORE_ELECTRODES[::-1])
    code = 'read header; echo "$header" > /dev/stderr; echo 0; echo 1; cat > /dev/null'
    archive = zipped({"detector.toml": manifest(command=["sh", "-c", code], mode="stream")})
    outcome = run_once(archive, sandbox, file)
    names = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6"
    assert json.loads(outcome.messages) == {"rate": 256, "channels": [f"{n}-Avg" for n in names.split()]}
    assert rows(outcome) == [(0, 1, 0, 19), (1, 2, 1, 19)]


def test_a_claim_of_fewer_channels_or_of_another_recording_changes_nothing(run):
    outcome = run("open(OUT, 'w').write('pt02_r01 2 4 0.7 1\\npt02_r01 8 12 0.9 1\\n')")
    assert outcome.rows.names == ("pt01_r01",)
    assert rows(outcome) == [(2, 4, 0.7, 4), (8, 10, 0.9, 4)]


def test_rows_outside_the_recording_are_dropped_and_nan_is_no_confidence(run):
    outcome = run("open(OUT, 'w').write('r 2 4 nan\\nr 10 12 0.9\\nr 500 501 0.9\\nr -4 -2 0.9\\n')")
    assert (outcome.cause, rows(outcome)) == (None, [(2, 4, 1, 4)])
    assert "nan was taken as none" in outcome.detail and "dropped: 3 rows" in outcome.detail


def test_szcores_row_for_no_seizure_is_no_detection(run):
    heading = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
    text = heading + "0.00\t10.00\tbckg\tn/a\tn/a\t1985-01-01 00:00:00\t10.00\n"
    assert rows(run(f"open(OUT, 'w').write({text!r})")) == []


def test_the_figures_are_the_detectors_own(run):
    # Its parent ignores it, so only watching finds this child's time.
    code = """
        import signal
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        done, holding = os.pipe()
        if not os.fork():
            held = b"x" * 6 * 10**7
            while time.process_time() < 0.3: pass
            time.sleep(0.3); os._exit(0)
        os.close(holding); os.read(done, 1); write()
    """
    busy, idle = run(code).usage, run("time.sleep(0.3); write()").usage
    assert 0.025 < busy.real_time_factor < 0.07 and 60e6 < busy.peak_memory < 90e6
    assert 0 < idle.cpu_seconds < 0.2 and 3e6 < idle.peak_memory < 30e6


def test_a_stream_is_float32_channel_after_channel(run, eeg):
    samples = FileEeg(eeg, CHANNELS, 256).read(0, 2560).astype("<f4")
    expected = [hashlib.md5(samples[:, at : at + 256].tobytes()).hexdigest() for at in range(0, 2560, 256)]
    assert run(DIGESTS, "stream").messages.split() == expected


def test_equal_answers_are_one_row(run):
    outcome = run("for n, _ in enumerate(seconds()): print(0.75 if 3 <= n < 6 else 0)", "stream")
    assert rows(outcome) == [(0, 3, 0, 4), (3, 6, 0.75, 4), (6, 10, 0, 4)]


def test_a_second_larger_than_a_pipe_arrives_whole(sandbox, tmp_path):
    file = write_eeg(tmp_path / "a.edf", 3, electrodes=SZCORE_ELECTRODES)
    channels = [f"{name}-Avg" for name in SZCORE_ELECTRODES]
    code = "for s in seconds(): print(int(len(s) == 19 * 2048 * 4))"
    outcome = run_once(package(code, mode="stream", channels=channels, rate=2048), sandbox, file)
    assert rows(outcome) == [(0, 3, 1, 19)]


def test_a_second_depends_on_nothing_later_than_a_tenth_after_it(sandbox, tmp_path):
    noise = np.random.default_rng(0).normal(0, 30, (4, 1000))
    changed = noise + 500 * (np.arange(1000) > 2.1 * 250) * np.array([[1], [0], [1], [0]])
    first, second = (
        run_once(package(DIGESTS, mode="stream", rate=32), sandbox, hospital_file(tmp_path / name, eeg, 250))
        for name, eeg in (("a.edf", noise), ("b.edf", changed))
    )
    same = [a == b for a, b in zip(first.messages.split(), second.messages.split(), strict=True)]
    assert same == [True, True, False, False]


def test_there_is_nothing_to_read_ahead_in(run):
    code = """
        import select
        assert not os.path.exists("/data") and "INPUT" not in os.environ
        stdin = open(0, "rb", buffering=0)
        stdin.readline()
        while stdin.read(2048):
            print(int(bool(select.select([0], [], [], 0.02)[0])))
    """
    assert rows(run(code, "stream")) == [(0, 10, 0, 4)]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("each = seconds(); next(each); print(0); next(each); next(each); print(0)", Cause.TIME),
        ("for _ in seconds(): print('loading')", Cause.BAD_OUTPUT),
        ("for _ in seconds(): print(1.5)", Cause.BAD_OUTPUT),
        ("for _ in seconds(): print('nan')", Cause.BAD_OUTPUT),
        ("for _ in seconds(): print(0); print(0)", Cause.BAD_OUTPUT),
        ("print('x' * 10**6, end=''); time.sleep(20)", Cause.BAD_OUTPUT),
        ("next(seconds()); print(1)", Cause.CRASH),
        ("1 / 0", Cause.CRASH),
    ],
)
def test_a_stream_that_goes_wrong_has_no_detections(run, code, cause):
    outcome = run(code, "stream", answer_seconds=0.3 if cause == Cause.TIME else 20)
    assert (outcome.cause, len(outcome.rows)) == (cause, 0), outcome.detail


def test_a_stream_that_answered_every_second_need_not_leave_well(run):
    assert rows(run("for _ in seconds(): print(1)\n1 / 0", "stream")) == [(0, 10, 1, 4)]


def test_a_missing_program_is_a_crash_that_says_so(sandbox, eeg):
    outcome = run_once(package("", command=["matlab", "detect.m"]), sandbox, eeg)
    assert outcome.cause == Cause.CRASH and "not found" in outcome.detail


@pytest.mark.parametrize("mode", ["file", "stream"])
def test_a_file_that_went_bad_is_the_sites_fault(run, eeg, mode):
    eeg.path.write_bytes(eeg.path.read_bytes()[:-100])
    with pytest.raises(SiteFault, match="cut short"):
        run("time.sleep(20)", mode)


def test_the_caller_can_end_a_run(sandbox, eeg, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def pulse():
        raise KeyboardInterrupt

    with unpacked(read_package(package("time.sleep(20)")), sandbox) as detector:
        with pytest.raises(KeyboardInterrupt):
            detector.run("a", eeg, pulse=pulse)
        assert list(tmp_path.rglob("*.edf")) == [eeg.path]
    assert list(tmp_path.glob("szboard-*")) == []


@pytest.mark.parametrize("mode", ["file", "stream"])
def test_the_starters_find_a_seizure_with_a_sandbox_and_without(sandbox, tmp_path, mode):
    file = write_eeg(tmp_path / "sim01_r01.edf", 120, [(60, 90)])
    confined, free = (
        run_once(zipped(starter_files(mode, CHANNELS)), box, file) for box in (sandbox, Unconfined())
    )
    alarms = [(start, stop) for start, stop, confidence, _ in rows(confined) if confidence >= 0.5]
    assert 58 <= alarms[0][0] <= 68 and 85 <= alarms[-1][1] <= 95
    assert rows(free) == rows(confined)
