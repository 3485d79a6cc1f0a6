"""Detectors that misbehave. Each reaches only for what its test made, and stops by itself at a bound."""

import json
import os
import socket
import subprocess
import sys
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

import runner
from runner.detector import unpacked
from runner.outcomes import Cause, SiteFault
from runner.package import read_package
from runner.sandboxes import interface
from runner.sandboxes.bubblewrap import Bubblewrap
from tests.support.sandboxes import ordinary_user, package, processes_with, run_once, write_eeg
from tests.support.services import wait_until

EATS_MEMORY = "held = [b'x' * 10**7 for _ in range(30)]; time.sleep(20); write()"
FORKS = """
for _ in range(60):
    try:
        if not os.fork():
            time.sleep(20); os._exit(0)
    except OSError:
        break
time.sleep(20); write()
"""
FILLS_OUTPUT = "write(); open('/output/more', 'wb').write(b'x' * 30 * 10**6)"
LIMITS = {"memory_mb": 100, "processes": 10, "output_mb": 1}


def told(outcome):
    assert outcome.cause is None, (outcome.detail, outcome.messages)
    return json.loads(outcome.messages)


def test_it_sees_no_labels_no_other_recording_and_not_the_original(run, eeg, tmp_path):
    labels = tmp_path / "data" / "blind.txt"
    labels.parent.mkdir()
    labels.write_text("pt01_r01 0 5 seiz")
    other = write_eeg(eeg.path.with_name("pt02_r01.edf"))
    paths = [str(path) for path in (labels, labels.parent, other.path, eeg.path)]
    seen = told(run(f"print(json.dumps([[*filter(os.path.exists, {paths})], os.listdir('/data')])); write()"))
    assert seen == [[], ["sub-00_ses-00_task-szMonitoring_run-00_eeg.edf"]]


def test_of_the_checkout_it_sees_only_the_libraries(run):
    checkout, runtime = Path(runner.__file__).parents[1], Path(sys.prefix)
    seen = told(run(f"print(json.dumps(os.listdir({str(checkout)!r}))); write()"))
    holds_runtime = {folder.name for folder in (runtime, *runtime.parents) if folder.parent == checkout}
    assert set(seen) - holds_runtime == {"detectors", "runner", "scoring", "signals", "szboard"}


def test_a_data_folder_inside_the_runtime_is_hidden(sandbox, eeg, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "runtime"], check=True)
    data = tmp_path / "runtime" / "lib" / "data"
    data.mkdir()
    (data / "blind.txt").write_text("labels")
    looks = package(f"print(json.dumps(os.listdir({str(data)!r}))); write()")
    python = tmp_path / "runtime" / "bin" / "python"
    assert told(run_once(looks, Bubblewrap(python), eeg)) == ["blind.txt"]
    assert told(run_once(looks, Bubblewrap(python, hidden=(data, tmp_path)), eeg)) == []


def test_it_gets_nothing_of_the_workers_environment_or_processes(run, monkeypatch):
    monkeypatch.setenv("SZBOARD_DATABASE_URL", "made-up-secret")
    code = """
        pids = [pid for pid in os.listdir("/proc") if pid.isdigit()]
        print(json.dumps([sorted(os.environ), [open(f"/proc/{pid}/environ").read() for pid in pids]]))
        write()
    """
    names, environments = told(run(code))
    expected = {"HOME", "INPUT", "LANG", "OMP_NUM_THREADS", "OUTPUT", "PATH", "PYTHONUNBUFFERED"}
    assert set(names) - {"PWD", "SHLVL", "_"} == expected
    assert len(environments) == 2 and "made-up-secret" not in str(environments)


def test_it_cannot_connect(run):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        code = f"import socket; print(socket.socket().connect_ex({listener.getsockname()})); write()"
        assert told(run(code)) != 0
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_it_has_no_privileges_and_writes_only_to_its_own_folders(run):
    code = """
        status = dict(line.split(":") for line in open("/proc/self/status"))
        places = [sys.prefix, *"/ . detect.py /data /dev /usr/lib /tmp /output /dev/shm".split()]
        try:
            os.memfd_create("unseen")
        except OSError:
            print(json.dumps([os.getuid(), int(status["CapEff"], 16), int(status["NoNewPrivs"]),
                              [place for place in places if os.access(place, os.W_OK)]]))
        write()
    """
    assert told(run(code)) == [65534, 0, 1, ["/tmp", "/output", "/dev/shm"]]


def test_nothing_is_kept_for_the_next_recording(run):
    code = "print(json.dumps(os.path.exists('/tmp/note'))); open('/tmp/note', 'w'); write()"
    assert [told(run(code)), told(run(code))] == [False, False]


@pytest.mark.parametrize(
    ("code", "cause", "detail"),
    [
        (EATS_MEMORY, Cause.MEMORY, "100 MB"),
        ("os.fork(); os.fork(); held = b'x' * 4 * 10**7; time.sleep(20)", Cause.MEMORY, "100 MB"),
        ("f = open('/tmp/a', 'wb')\nfor _ in range(200): f.write(b'x' * 10**6)", Cause.MEMORY, "/tmp"),
        ("raise MemoryError", Cause.MEMORY, "more memory"),
        (FORKS, Cause.MEMORY, "processes"),
        (FILLS_OUTPUT, Cause.BAD_OUTPUT, "wrote more"),
        ("write()\nfor n in range(3000): open(f'/output/{n}', 'w')", Cause.BAD_OUTPUT, "wrote more"),
        ("write(); os.truncate(OUT, 10**8)", Cause.BAD_OUTPUT, "limit"),
        ("for _ in range(3000): print('x' * 10**4)\nwrite()", Cause.BAD_OUTPUT, "printed more"),
        ("os.mkfifo(OUT)", Cause.BAD_OUTPUT, "a pipe"),
        ("os.mkdir(OUT)", Cause.BAD_OUTPUT, "a folder"),
        ("pass", Cause.BAD_OUTPUT, "no such file"),
        ("open(OUT, 'wb').write(bytes(range(256)))", Cause.BAD_OUTPUT, "cannot be read"),
        ("open(OUT, 'w').write('a 1 2\\nb 3 4\\n')", Cause.BAD_OUTPUT, "2 recordings"),
        ("write((1, 2)); sys.exit(3)", Cause.CRASH, "status 3"),
        ("os.kill(0, 15)", Cause.CRASH, "SIGTERM"),
        ("os.abort()", Cause.CRASH, "SIGABRT"),
    ],
)
def test_it_is_stopped_with_the_right_cause(run, code, cause, detail):
    outcome = run(code, **LIMITS)
    assert (outcome.cause, len(outcome.rows)) == (cause, 0), (outcome.detail, outcome.messages)
    assert detail in outcome.detail
    assert len(outcome.messages) < 33_000


def test_output_that_breaks_a_reader_is_bad_output_and_no_fault_of_the_site(run, monkeypatch):
    monkeypatch.setattr("runner.file_mode.read_hypothesis", lambda *_, **__: [][0])
    assert run("write()").cause == Cause.BAD_OUTPUT


def test_memory_that_forks_share_is_counted_once(run):
    code = """
        held = b"x" * 5 * 10**7
        for _ in range(3):
            if not os.fork():
                time.sleep(0.3); os._exit(0)
        time.sleep(0.3); write()
    """
    assert run(code, **LIMITS).cause is None


def test_the_kernel_bounds_processes_even_between_two_looks(run):
    code = """
        import resource
        print(resource.getrlimit(resource.RLIMIT_NPROC)[1])
        resource.setrlimit(resource.RLIMIT_NPROC, (2, 2))
        try:
            os.fork() or os._exit(0)
        except BlockingIOError:
            write()
    """
    assert told(run(code, processes=10)) == 26


def test_a_link_to_the_labels_is_not_followed(run, tmp_path):
    labels = tmp_path / "labels.tsv"
    labels.write_text("onset\tduration\teventType\n1\t2\tsz\n")
    outcome = run(f"os.symlink({str(labels)!r}, OUT)")
    assert (outcome.cause, len(outcome.rows)) == (Cause.BAD_OUTPUT, 0)


def test_time_is_a_share_of_the_eeg_plus_start_up(run):
    outcome = run("os.close(1); os.close(2); time.sleep(20); write()", time_share=0.02, startup_seconds=0.1)
    assert (outcome.cause, outcome.detail) == (Cause.TIME, "It took longer than the limit of 0.3 s.")


def lingering(word):
    sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(60)", word]
    return f"import subprocess; subprocess.Popen({sleeper}, start_new_session=True)\n"


def test_no_process_outlives_its_run(run):
    word = uuid.uuid4().hex
    assert run(lingering(word) + "write()").cause is None
    assert processes_with(word) == []


@pytest.mark.parametrize("as_another", [False, True])
def test_a_killed_worker_leaves_no_process_and_no_eeg(sandbox, as_another):
    word = uuid.uuid4().hex
    with ordinary_user() as (folder, switch):
        (folder / "scratch").mkdir()
        (folder / "scratch").chmod(0o777)
        (folder / "p.zip").write_bytes(package(lingering(word) + "time.sleep(60)"))
        write_eeg(folder / "a.edf")
        mark = str(folder / "out.txt")
        command = [sys.executable, "-m", "szboard", "run", "p.zip", "--signals", "a.edf", "-o", mark]
        environment = os.environ | {"TMPDIR": str(folder / "scratch")}
        with subprocess.Popen(switch * as_another + command, cwd=folder, env=environment) as started:
            wait_until(lambda: processes_with(word), "the detector")
            [worker] = set(processes_with(mark)) - ({started.pid} if switch and as_another else set())
            os.kill(worker, 9)
        wait_until(lambda: not processes_with(word), "the detector's end", 20)
        wait_until(lambda: not any((folder / "scratch").iterdir()), "the clean-up", 20)


def test_the_limits_hold_for_an_ordinary_user(sandbox):
    by_length = {1: "write((0, 1))", 2: EATS_MEMORY, 3: FORKS, 4: FILLS_OUTPUT}
    with ordinary_user() as (folder, switch):
        (folder / "p.zip").write_bytes(package(f"exec({by_length}[length()])"))
        for seconds in by_length:
            write_eeg(folder / "eeg" / f"r{seconds}.edf", seconds)
        command = [sys.executable, "-m", "szboard", "run", "p.zip", "--signals", "eeg", "-o", "out", "--json"]
        command += [f"--{name.replace('_', '-')}={value}" for name, value in LIMITS.items()]
        ended = subprocess.run(switch + command, cwd=folder, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        failed = [(each["recording"], each["cause"]) for each in json.loads(ended.stdout)["failed"]]
        assert failed == [("r2", "memory"), ("r3", "memory"), ("r4", "bad output")]
        assert (folder / "out").read_text() == "r1 0.0000 1.0000 1.0 4\n"
        assert (folder / "out").stat().st_uid != 0


def test_a_broken_sandbox_is_the_sites_fault_and_nothing_runs(run, tmp_path, monkeypatch):
    broken = tmp_path / "bin" / "bwrap"
    broken.parent.mkdir()
    broken.write_text("#!/bin/sh\necho 'No permissions to create a new namespace' >&2; exit 1\n")
    broken.chmod(0o755)
    monkeypatch.setenv("PATH", f"{broken.parent}:{os.environ['PATH']}")
    with pytest.raises(SiteFault, match="No permissions"):
        run(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert not (tmp_path / "ran").exists()


def test_a_sandbox_that_is_ended_from_outside_is_the_sites_fault(sandbox, eeg, monkeypatch):
    started, start = [], interface.spawned

    @contextmanager
    def noted(*arguments, **options):
        with start(*arguments, **options) as process:
            started.append(process)
            yield process

    monkeypatch.setattr("runner.sandboxes.bubblewrap.spawned", noted)
    sleeper = read_package(package("os.write(1, b'up'); time.sleep(20)"))
    with unpacked(sleeper, sandbox) as detector, pytest.raises(SiteFault, match="from outside"):
        detector.run("a", eeg, show=lambda _: os.kill(started[0].pid, 15))
