"""`szboard train`, `detect` and `crossval`, as a user runs them."""

import contextlib
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from base64 import b64decode
from pathlib import Path
from types import SimpleNamespace

import pytest

import scoring
from scoring.events.writing.neureka import reference_text
from signals.edf import open_edf, with_record_count
from signals.simulation import simulated_reference, write_simulated
from szboard import progress
from szboard.cli import main
from tests.signals.seizeit2 import CROSS, LEFT, RIGHT, write_seizeit2
from tests.support.services import wait_until

ELECTRODES = ["F7", "T7", "P7", "F4", "C4"]


@pytest.fixture
def szboard(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["szboard", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr().err

    return run


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """`train` and `new` patients, each with a reference, and a `model`."""
    root = tmp_path_factory.mktemp("eeg")
    for name, patients in (("train", 4), ("new", 3)):
        reference = simulated_reference(patients=patients, seconds=150, prefix=name)
        write_simulated(root / name / "deep", reference, electrodes=ELECTRODES, rate=100)
        (root / f"{name}.txt").write_text(reference_text(reference))
    command = ["train", "svm", "train.txt", "--signals", "train", "-o", "model"]
    subprocess.run([sys.executable, "-m", "szboard", *command], cwd=root, check=True)
    return root


@pytest.fixture
def work(data, tmp_path, monkeypatch):
    shutil.copytree(data, tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


def hits_and_false_alarms(reference, hypothesis):
    ovlp = scoring.score(reference, hypothesis)["metrics"]["ovlp"]
    return ovlp["tp"], ovlp["fp"]


def test_from_a_folder_of_edfs_to_a_score(szboard, work):
    assert tomllib.loads((work / "model/detector.toml").read_text())["channels"] == [
        "F7-T3",
        "T3-T5",
        "F4-C4",
    ]
    assert szboard("detect", "model", "new", "-o", "found.txt") == (
        0,
        "Wrote 3 detections for 3 recordings to found.txt.\n",
    )
    assert hits_and_false_alarms("new.txt", "found.txt") == (3, 0)
    assert set(scoring.read_hypothesis("found.txt").channels) == {5}


def test_a_wearables_tree_is_trained_on_detected_in_and_drawn(szboard, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sides = [(LEFT, CROSS), (RIGHT, CROSS), (LEFT, RIGHT)]
    write_seizeit2(Path("known"), sides=sides)
    write_seizeit2(Path("new"), patients=(5, 6, 7), sides=sides)
    status, told = szboard("train", "svm", "known", "--signals", "known", "-o", "model")
    assert status == 0 and f"2 electrodes, as the channels {LEFT}|{RIGHT}, {RIGHT}|{CROSS}." in told
    assert szboard("detect", "model", "new", "-o", "found.txt")[1].endswith("3 recordings to found.txt.\n")
    assert hits_and_false_alarms("new", "found.txt") == (3, 0)
    assert szboard("report", "new", "found.txt", "--signals", "new", "--pages", 1, "--timelines", 0)[0] == 0
    page = b64decode(re.findall(r"svg\+xml;base64,([^\"]+)", Path("report.html").read_text())[-1]).decode()
    assert [text for text in ("BTE", "ECG SD", "EEG SD ACC Z", " g<") if text not in page] == []


@pytest.mark.sandbox
def test_a_model_of_labels_runs_in_the_sandbox(szboard, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_seizeit2(Path("set"), patients=(1, 2))
    channels = f"channels={LEFT}-{CROSS}, ECG,EEG SD ACC X"
    assert (
        "4 electrodes" in szboard("train", "svm", "set", "--signals", "set", "-o", "m", "--set", channels)[1]
    )
    status, told = szboard("run", "m", "--signals", "set", "-o", "run.txt")
    assert status == 0, told
    assert hits_and_false_alarms("set", "run.txt") == (2, 0)


def test_the_file_that_costs_every_patient_a_pair_is_named(szboard, work):
    path = Path("train/deep/train02_r01.edf")
    path.write_bytes(path.read_bytes().replace(b"P7  ", b"P77 ", 1))
    told = szboard("train", "svm", "train.txt", "--signals", "train", "-o", "m", "--set", "examples=30")[1]
    assert f"T3-T5 is left out for all recordings, since {path} cannot supply T5. It has F7, T7, P77" in told


def test_a_wrong_unit_is_refused_until_the_right_one_is_given(szboard, work):
    szboard("detect", "model", "new", "-o", "expected.txt")
    for path in Path("new/deep").iterdir():
        path.write_bytes(path.read_bytes().replace(b"uV      ", b"V       ", len(ELECTRODES)))
    Path("new/night.TRC").touch()
    status, told = szboard("detect", "model", "new", "-o", "found.txt")
    assert status == 1 and "a range of 2,000 V cannot be right" in told and "--unit" in told
    status, told = szboard("detect", "model", "new", "-o", "found.txt", "--unit", "uV")
    assert status == 0 and "taken to be uV" in told and "night.TRC: This looks like a recording" in told
    assert Path("found.txt").read_text() == Path("expected.txt").read_text()


def test_postprocessing_the_raw_rows_gives_the_detections(szboard, work):
    szboard("detect", "model", "new", "-o", "found.txt")
    szboard("detect", "model", "new", "-o", "raw.txt", "--raw")
    steps = tomllib.loads((work / "model/model.toml").read_text())["postprocessing"]
    options = [f"--{name.replace('_', '-')}={value}" for name, value in steps.items() if name != "smooth"]
    szboard("postprocess", "raw.txt", *options, "--recordings", "new.txt", "-o", "again.txt")
    assert Path("again.txt").read_text() == Path("found.txt").read_text()


@pytest.mark.sandbox
def test_a_model_finds_the_same_in_the_sandbox(szboard, work):
    quiet = scoring.make_reference({"quiet_r1": 20}, [])
    write_simulated(Path("new"), quiet, electrodes=ELECTRODES, rate=100)
    szboard("detect", "model", "new", "-o", "found.txt")
    status, told = szboard("run", "model", "--signals", "new", "-o", "run.txt")
    assert status == 0, told
    found, run = (
        [line.split() for line in Path(name).read_text().splitlines()] for name in ("found.txt", "run.txt")
    )
    assert len(found) == 3
    assert [row[:3] + row[4:] for row in run] == [row[:3] + row[4:] for row in found]
    assert [float(row[3]) for row in run] == pytest.approx([float(row[3]) for row in found], abs=1e-3)


def test_the_same_seed_gives_the_same_model(szboard, work):
    def trained(name, seed):
        options = ["--set", "examples=30", "--seed", seed]
        assert szboard("train", "svm", "train.txt", "--signals", "train", "-o", name, *options)[0] == 0
        return {path.name: path.read_bytes() for path in Path(name).iterdir()}

    first, again, other = trained("a", 1), trained("b", 1), trained("c", 2)
    assert first == again
    assert first["weights.npz"] != other["weights.npz"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_is_named_and_costs_no_other_result(szboard, work, jobs):
    szboard("detect", "model", "new", "-o", "expected.txt")
    Path("new/cut.edf").write_bytes(Path("new/deep/new01_r01.edf").read_bytes()[:9000])
    Path("new/text.edf").write_text("hello")
    write_simulated(Path("new"), simulated_reference(patients=1, seconds=9), electrodes=["F7", "T3", "T5"])
    status, told = szboard("detect", "model", "new", "-o", "found.txt", "--jobs", jobs)
    assert status == 1
    assert "cut.edf: The file is cut short" in told
    assert "text.edf: This is no EDF" in told
    assert "sim01_r01.edf: The file cannot supply F4, C4. It has F7, T3, T5." in told
    assert Path("found.txt").read_text() == Path("expected.txt").read_text()


def test_train_stops_at_a_missing_file_and_crossval_goes_on(szboard, work):
    Path("train/deep/train04_r01.edf").unlink()
    for command, output in (("train", "other"), ("crossval", "found.txt")):
        status, told = szboard(command, "svm", "train.txt", "--signals", "train", "-o", output)
        assert status == 1
        assert "no EDF for the recording train04_r01" in told
    assert not Path("other").exists()
    assert hits_and_false_alarms("train.txt", "found.txt")[0] == 3


def test_a_plain_list_of_seizures_trains_the_same_model(szboard, work):
    rows = [line.split()[:3] for line in Path("train.txt").read_text().splitlines() if "seiz" in line]
    Path("list.csv").write_text("\n".join(map(",".join, [["recording", "start", "stop"], *rows])))
    status, told = szboard(
        "train", "svm", "list.csv", "--signals", "train", "--recordings", "train", "-o", "m"
    )
    assert status == 0, told
    assert Path("m/model.toml").read_text() == Path("model/model.toml").read_text()


def test_chosen_channels_set_the_count(szboard, work):
    options = ["--set", "channels=F7-T7,T7-P7", "--folds", 2, "--raw"]
    status, told = szboard("crossval", "svm", "train.txt", "--signals", "train", "-o", "raw.txt", *options)
    assert (status, "ROC area" in told) == (0, True)
    raw = scoring.read_hypothesis("raw.txt")
    assert (set(raw.channels), (raw.stop - raw.start).sum()) == ({3}, 4 * 150 * 10_000)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("train svn train.txt --signals train -o m", "no detector 'svn'. Choose from svm, resnet"),
        ("train svm train.txt --signals train -o model", "exists already"),
        ("train svm train.txt --signals train -o no/m", "There is no folder no"),
        ("train svm train.txt --signals nowhere -o m", "no such file or folder"),
        ("train svm train.txt --signals train -o m --set cost=0", "cost must be from"),
        ("train svm train.txt --signals train -o m --set channels=O1-O2", "cannot supply O1, O2."),
        ("detect new new -o d.txt", "This is no model"),
        ("detect model model -o d.txt", "no EDF or BDF file in this folder"),
        ("detect model new.txt -o d.txt", "Nothing was written"),
        ("detect model new -o new/deep/new01_r01.edf", "named like an EEG file"),
        ("detect model new -o model/model.toml", "one of the inputs"),
        ("crossval svm train.txt --signals train -o train.txt", "one of the inputs"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(szboard, work, command, cause):
    def files():
        return {path: path.read_bytes() for path in work.rglob("*") if path.is_file()}

    before = files()
    status, told = szboard(*command.split())
    assert (status, cause in told, files() == before) == (1, True, True), told


def in_group(group):
    """The living processes of a process group."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            found += [stat.parent.name] * (int(its_group) == group and state != "Z")
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_detect_leaves_the_earlier_file_and_no_process(work, ending):
    header = open_edf(Path("new/deep/new01_r01.edf")).header
    for name in ("a", "b", "c"):
        # Sparse files of a month each, which take no room and far longer than this test.
        with Path(f"new/{name}.edf").open("wb") as file:
            file.write(with_record_count(header, 2_600_000))
            file.truncate(len(header) + 2_600_000 * 1000)
    Path("found.txt").write_text("earlier")
    before = set(work.iterdir())
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "szboard", "detect", "model", "new", "-o", "found.txt", "--jobs", "2"]
    environment = {**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"}
    # A shell's background job ignores SIGINT and hands that on, but a handler is reset in the child.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=terminal, start_new_session=True, env=environment)
    signal.signal(signal.SIGINT, earlier)
    with process:
        os.close(terminal)
        try:
            shown = b""
            while not re.search(rb"Detecting.*\d:\d\d:\d\d", shown):
                shown += os.read(screen, 4096)
            assert len(in_group(process.pid)) >= 3
            process.send_signal(ending)
            assert process.wait(60) != 0
            wait_until(lambda: not in_group(process.pid), "the workers to end")
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            os.close(screen)
    assert (Path("found.txt").read_text(), set(work.iterdir())) == ("earlier", before)


def test_a_log_is_told_the_time_remaining_now_and_then(monkeypatch, capsys):
    with progress.stages() as advance:
        for done in range(8):
            monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda done=done: 10.0 * done))
            advance("Folds", done, 12)
    assert capsys.readouterr().err == "Folds: 25%, about 0:01:30 left\nFolds: 50%, about 0:01:00 left\n"


def test_detecting_loads_no_heavy_library_and_scoring_no_detector(work):
    def loaded(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "szboard", *arguments]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
        return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}

    heavy = {"edfio", "mne", "sklearn", "scipy", "torch"}
    assert loaded("detect", "model", "new", "-o", "found.txt") & {"signals", *heavy} == {"signals"}
    assert not loaded("score", "new.txt", "found.txt") & {"detectors", "signals", "pywt", "edfio"}
