"""A detector's result depends on its code, the EEG and the limits: not on a neighbour, or on when we look."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

import pytest

from runner.cores import usable_cores
from runner.detector import unpacked
from runner.leftovers import PREFIX, remove_abandoned_scratch, scratch_folder, temporary_disk
from runner.limits import MB, RunLimits
from runner.outcomes import Cause, SiteFault
from runner.package import read_package
from runner.sandboxes import cgroups
from runner.sandboxes.delegation import folders_of, is_delegated
from runner.slots import Slot, Slots
from tests.support.sandboxes import package
from tests.support.services import need, wait_until

LEAVING_FORKS = """
    held = b"x" * 6 * 10**7
    time.sleep(0.3)  # Among leaving forks the watcher may count too little, so it first gets a steady look.
    for _ in range(6):
        for n in range(8):
            if not os.fork():
                time.sleep(0.02 + n / 500); os._exit(0)
        for _ in range(8): os.wait()
    write()
"""
SPAWNS = """
    import subprocess
    held = b"x" * 6 * 10**7
    for _ in range(200): subprocess.run("/bin/true")
    write()
"""
MAPS_A_FILE = """
    import mmap
    file = open("/dev/shm/a", "w+b"); file.truncate(6 * 10**7)
    mapped = mmap.mmap(file.fileno(), 0)
    for at in range(0, len(mapped), 4096): mapped[at] = 1
    time.sleep(0.3); write()
"""
HIDES_ITS_WORK = """
    import signal
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for _ in range(50):
        done, pipe = os.pipe()
        if not os.fork():
            while time.process_time() < 0.01: pass
            os._exit(0)
        os.close(pipe); os.read(done, 1)
    write()
"""
SPINS = "import time\nwhile time.process_time() < 30: pass"


@pytest.fixture
def with_cgroup(sandbox, run):
    need(run("write()").usage.measured_by == "cgroup", "A cgroup that this user may write to")


@pytest.fixture(params=["cgroup", "watcher"])
def meter(request, monkeypatch):
    if request.param == "cgroup":
        request.getfixturevalue("with_cgroup")
    else:
        monkeypatch.setattr("runner.sandboxes.bubblewrap.cgroup_for", lambda *_: nullcontext())
    return request.param


@pytest.fixture
def on_one_core(sandbox, eeg):
    def run(code, mode="file", **limits):
        with unpacked(read_package(package(code, mode=mode)), sandbox) as detector:
            return detector.run("a", eeg, RunLimits(**limits), Slot(usable_cores()[-1:]))

    return run


@contextmanager
def busy_neighbour():
    """On the core of `on_one_core`. Each has a session, as the kernel shares a core out between those."""
    spinners = [subprocess.Popen([sys.executable, "-S", "-c", SPINS], start_new_session=True) for _ in "abc"]
    try:
        for spinner in spinners:
            os.sched_setaffinity(spinner.pid, usable_cores()[-1:])
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


@pytest.mark.parametrize("code", [LEAVING_FORKS, SPAWNS, MAPS_A_FILE], ids=["forks", "spawns", "mapped"])
def test_shared_memory_counts_once(run, meter, code):
    outcome = run(code, memory_mb=90)
    assert (outcome.cause, outcome.usage.measured_by) == (None, meter), outcome.detail
    assert 60 * MB < outcome.usage.peak_memory < 80 * MB


def test_too_much_memory_fails_with_either_meter_and_says_how_much(run, meter):
    outcome = run("held = [b'x' * 10**7 for _ in range(30)]; time.sleep(20)", memory_mb=100)
    assert outcome.cause == Cause.MEMORY
    assert "limit of 100 MB. It was stopped at " in outcome.detail


def test_the_kernel_sees_a_burst_and_short_children(run, with_cgroup):
    assert run("b'x' * 5 * 10**7; write()").usage.peak_memory > 50 * MB
    assert 0.5 < run(HIDES_ITS_WORK).usage.cpu_seconds < 1


def test_a_brief_excess_of_processes_always_fails(run, with_cgroup):
    code = """
        import threading
        go = threading.Event()
        try:
            for _ in range(12): threading.Thread(target=go.wait).start()
        except RuntimeError: pass
        go.set(); write()
    """
    assert "processes" in run(code, processes=10).detail


def test_it_cannot_leave_its_cores_and_is_told_how_many_it_has(on_one_core):
    code = """
        os.sched_setaffinity(0, range(64))
        told = os.environ["OMP_NUM_THREADS"], os.cpu_count()
        described = os.path.exists("/sys/devices/system/cpu/possible")
        print(json.dumps([*os.sched_getaffinity(0), *told, described])); write()
    """
    assert json.loads(on_one_core(code).messages) == [usable_cores()[-1], "1", 1, True]


def test_time_that_a_neighbour_takes_is_not_held_against_it(on_one_core, meter):
    with busy_neighbour():
        began = time.monotonic()
        outcome = on_one_core(
            "while time.process_time() < 0.3: pass\nwrite()", time_share=0, startup_seconds=0.7
        )
        assert (outcome.cause, time.monotonic() - began > 0.7) == (None, True)


def test_nor_is_it_for_a_streamed_second(on_one_core):
    code = "for n, _ in enumerate(seconds()):\n  while n == 2 and time.process_time() < 0.3: pass\n  print(0)"
    with busy_neighbour():
        assert on_one_core(code, "stream", answer_seconds=0.7).cause is None


def test_starvation_that_goes_on_is_the_sites_fault(on_one_core, monkeypatch):
    monkeypatch.setattr("runner.program._LEAST_OVERTIME", 0)
    with busy_neighbour(), pytest.raises(SiteFault, match="Other work took"):
        on_one_core(SPINS, time_share=0, startup_seconds=0.6)


def test_crowding_its_own_core_gains_it_no_time(on_one_core):
    outcome = on_one_core(f"os.fork(); os.fork(); os.fork()\n{SPINS}", time_share=0, startup_seconds=0.3)
    assert (outcome.cause, outcome.usage.cpu_seconds < 0.6) == (Cause.TIME, True)


def test_slots_share_no_core_or_gpu_and_wait_for_enough(tmp_path):
    slots, given = Slots(tmp_path, 2, ("a", "b"), (4, 5, 6, 7, 8)), []

    def take_all():
        with slots.take(RunLimits(cores=10, gpus=2)) as slot:
            given.append(slot)

    with slots.take(RunLimits(gpus=1)) as first, slots.take(RunLimits(gpus=1)) as second:
        assert (first, second) == (Slot((4, 5), ("a",)), Slot((6, 7), ("b",)))
        waiting = threading.Thread(target=take_all)
        waiting.start()
        waiting.join(0.2)
        assert given == []
    waiting.join()
    assert given == [Slot((4, 5, 6, 7, 8), ("a", "b"))]
    with pytest.raises(SiteFault, match="SZBOARD_GPUS lists 2"), slots.take(RunLimits(gpus=3)):
        pass


@pytest.mark.parametrize(
    ("count", "cores", "given"),
    [
        (2, None, [(0, 1, 4, 5), (2, 3, 6, 7)]),
        (3, None, [(0, 4), (1, 5), (2, 6)]),
        (4, 1, [(0,), (1,), (2,), (3,)]),
        (2, 3, [(0, 1, 4), (2, 3, 6)]),
        (1, 4, [(0, 1, 2, 3)]),
    ],
)
def test_slots_share_no_physical_core(tmp_path, monkeypatch, count, cores, given):
    """Logical cores 0 to 3 and 4 to 7 are the same four."""
    for core in range(8):
        (topology := tmp_path / f"cpu{core}" / "topology").mkdir(parents=True)
        (topology / "thread_siblings_list").write_text(f"{core % 4},{core % 4 + 4}\n")
    monkeypatch.setattr("runner.cores.PROCESSORS", tmp_path)
    slots = Slots(tmp_path, count, cores=tuple(range(8)))
    with ExitStack() as held:
        assert [held.enter_context(slots.take(RunLimits(cores=cores))).cores for _ in range(count)] == given


def test_a_users_own_cgroup_is_used_only_if_it_is_delegated(tmp_path, monkeypatch):
    """`make cgroups-v2` tries this on a real systemd."""
    (tmp_path / "systemctl").write_text('#!/bin/sh\ncase "$*" in *worker*) echo yes;; *) echo no;; esac\n')
    (tmp_path / "systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    names = ("system.slice/a.service", "user@1000.service/terminal.scope", "user@1000.service/worker.service")
    owner = os.geteuid() or 1000
    for name in names:
        (tmp_path / name).mkdir(parents=True)
        os.chown(tmp_path / name, owner, -1)
    with monkeypatch.context() as patch:
        patch.setattr("os.geteuid", lambda: owner)
        assert [is_delegated(tmp_path / name) for name in names] == [True, False, True]


@pytest.mark.parametrize(
    ("kind", "chosen", "used"), [("tmpfs", "", "/var/tmp"), ("ext4", "", "/tmp"), ("tmpfs", "/tmp", "/tmp")]
)
def test_scratch_files_avoid_a_tmp_that_is_in_memory(tmp_path, monkeypatch, kind, chosen, used):
    (tmp_path / "mounts").write_text(f"root / ext4 rw 0 0\nother /tmp {kind} rw 0 0\n")
    monkeypatch.setattr("runner.leftovers._MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr("tempfile.tempdir", "/tmp")
    monkeypatch.setattr("os.environ", {"TMPDIR": chosen} if chosen else {})
    assert temporary_disk() == Path(used)


def test_a_bubblewrap_that_is_too_old_is_refused_by_name(sandbox, tmp_path, monkeypatch):
    (tmp_path / "bwrap").write_text("#!/bin/sh\necho bubblewrap 0.6.1\n")
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with pytest.raises(SiteFault, match=r"bubblewrap 0\.6\.1 is too old"):
        sandbox.check()


def test_what_a_dead_worker_left_is_removed_and_a_living_ones_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("runner.leftovers.IN_MEMORY", tmp_path / "shm")
    for dead in (tmp_path / f"{PREFIX}a", tmp_path / "shm" / f"{PREFIX}b"):
        (dead / "closed").mkdir(parents=True)
        (dead / "closed" / "eeg.edf").touch()
        (dead / "closed").chmod(0)
    with scratch_folder() as living:
        remove_abandoned_scratch()
        assert list(tmp_path.rglob(f"{PREFIX}*")) == [living]


def test_a_dead_workers_cgroup_is_emptied_and_removed(with_cgroup):
    left = folders_of("self")["pids"] / f"{PREFIX}{os.getpid()}"
    left = left.parents[1] / left.name if left.parent.name == "szboard-worker" else left
    with subprocess.Popen(["sleep", "60"]) as orphan:
        left.mkdir()
        (left / "cgroup.procs").write_text(str(orphan.pid))
        cgroups.remove_abandoned_groups()
        assert orphan.wait(10) == -9
    wait_until(lambda: not left.exists(), "its removal")


def test_ubuntus_ban_on_namespaces_is_recognised(sandbox, tmp_path, monkeypatch):
    broken = tmp_path / "bwrap"
    broken.write_text("#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1\n")
    broken.chmod(0o755)
    Path(tmp_path, "switch").write_text("1\n")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr("runner.sandboxes.bubblewrap._UBUNTUS_SWITCH", tmp_path / "switch")
    with pytest.raises(SiteFault, match=r"Permission denied.*Ubuntu 24\.04.*apparmor_parser"):
        sandbox.check()
