"""Images on Podman and Docker. Each reaches only for what its test made, and stops at a bound."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import uuid
from dataclasses import replace
from pathlib import Path

import pytest

from runner.cores import usable_cores
from runner.detector import unpacked
from runner.leftovers import IN_MEMORY
from runner.limits import RunLimits
from runner.manifest import Manifest
from runner.outcomes import Cause, SandboxAway, SiteFault
from runner.package import read_package
from runner.program import Messages, Program
from runner.sandboxes.containers import Containers
from runner.sandboxes.interface import Launch
from runner.slots import Slot
from scoring.core.ticks import SECOND
from tests.support.images import WRITE, image_package, told
from tests.support.sandboxes import need_bubblewrap, ordinary_user, processes_with, run_once, write_eeg
from tests.support.services import need, wait_until

SZCORE = ("VOLUME /data", "VOLUME /output", "VOLUME /cache", "USER 10001", "ENV INPUT=", "ENV OUTPUT=")


@pytest.fixture
def run(engine, eeg):
    def run(script, *changes, mode="file", slot=None, **limits):
        package = read_package(image_package(engine.tagged(script, *changes), mode))
        with unpacked(package, Containers(engine.engine)) as detector:
            outcome = detector.run("a", eeg, RunLimits(**limits), slot)
        assert engine.leftovers() == ""
        return outcome

    return run


def test_an_image_that_follows_szcores_contract_runs_confined(run, eeg, monkeypatch):
    monkeypatch.setenv("https_proxy", "made-up-secret")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        script = f"""
            head -c 272 "/data/$INPUT" | tail -c 16; echo
            test -e {eeg.path} && echo sees the original
            nc -w 1 127.0.0.1 {listener.getsockname()[1]} 2> /dev/null < /dev/null && echo connects
            for folder in / /data /cache /tmp; do touch $folder/x 2> /dev/null && echo $folder; done
            env | grep made-up-secret
            grep CapBnd /proc/self/status
            {WRITE}
        """
        outcome = run(script, *SZCORE)
    assert told(outcome) == ["C3-P3", "/cache", "/tmp", "CapBnd:", "0" * 16]
    assert (outcome.rows.start.tolist(), outcome.rows.stop.tolist()) == ([2 * SECOND], [5 * SECOND])
    assert 0 < outcome.usage.peak_memory < 20e6


def test_an_image_writes_anywhere_but_to_the_eeg_or_the_kernel_and_keeps_nothing(engine, eeg):
    script = f"""
        cat /weights/layer; ls /mnt 2> /dev/null
        mkdir -p /mnt/data && touch /mnt/data/a /bin/a && echo changed > /weights/layer && echo writes
        touch /data/a 2> /dev/null || chmod u+w "/data/$INPUT" 2> /dev/null && echo changes the EEG
        grep -E " /(sys|proc/sys|sys/fs/cgroup/memory) " /proc/mounts | grep -v " ro,"
        mknod /mnt/null c 1 3 2> /dev/null && echo makes a device
        df -k /dev/shm | awk 'NR == 2 {{ print $2 }}'
        {WRITE}
    """
    package = read_package(image_package(engine.tagged(script, "VOLUME /weights")))
    with unpacked(package, Containers(engine.engine)) as detector:
        for _ in range(2):
            assert told(detector.run("a", eeg, RunLimits(memory_mb=512))) == ["learnt", "writes", "500000"]
    assert engine.leftovers() == ""


def test_an_image_streams(run):
    second = "dd bs=2048 count=1 iflag=fullblock status=none | wc -c"
    outcome = run(f"read header; while [ $({second}) = 2048 ]; do echo 1; done", mode="stream")
    assert (outcome.cause, outcome.rows.stop.tolist()) == (None, [10 * SECOND])


def fills(folder):
    return f"for n in 1 2 3 4; do dd if=/dev/zero of={folder}/$n bs=1M count=20 conv=fsync; done"


@pytest.mark.parametrize(
    ("script", "cause", "detail"),
    [
        ("dd if=/dev/zero of=/dev/null bs=200M count=1", Cause.MEMORY, "50 MB"),
        ("for n in $(seq 20); do sleep 20 & done; wait", Cause.MEMORY, "processes"),
        (f"{WRITE}; {fills('')}", Cause.MEMORY, "84 MB of files"),
        (f"{fills('/cache')}; sleep 30", Cause.MEMORY, "MB of files"),
        (f"{WRITE}; dd if=/dev/zero of=/output/more bs=1M count=5", Cause.BAD_OUTPUT, "wrote more"),
        ('ln -s "/data/$INPUT" "/output/$OUTPUT"', Cause.BAD_OUTPUT, "a link"),
        ("rmdir /output", Cause.BAD_OUTPUT, "no such file"),
        ("exit 125", Cause.CRASH, "125"),
    ],
    ids=["memory", "processes", "root", "volume", "output", "link", "no output", "status"],
)
def test_it_is_stopped_with_the_right_cause(run, script, cause, detail):
    outcome = run(script, "VOLUME /cache", memory_mb=50, processes=10, output_mb=1)
    assert (outcome.cause, detail in outcome.detail) == (cause, True), (outcome.detail, outcome.messages)


def test_a_link_in_place_of_the_output_folder_is_not_followed(run, tmp_path):
    name = "sub-00_ses-00_task-szMonitoring_run-00_events.tsv"
    (tmp_path / name).write_text("onset\tduration\teventType\n1\t2\tsz\n")
    outcome = run(f"rmdir /output && ln -s {tmp_path} /output")
    assert (outcome.cause, len(outcome.rows)) == (Cause.BAD_OUTPUT, 0)


def test_it_is_stopped_in_time(run):
    assert run("sleep 60", time_share=0, startup_seconds=0.5).cause == Cause.TIME


def test_an_image_whose_command_is_missing_is_the_teams_fault(run):
    assert run("", 'CMD ["/bin/missing"]').cause == Cause.CRASH


def test_it_keeps_to_its_cores_and_its_children_count_though_nobody_waits_for_them(run):
    script = f"""
        taskset -p ffff $$ > /dev/null; grep Cpus_allowed_list /proc/self/status; echo $OMP_NUM_THREADS
        dd if=/dev/zero of=/dev/shm/held bs=1M count=40 status=none
        for n in $(seq 20); do (awk 'BEGIN {{ for (i = 0; i < 50000; i++); }}' &) | cat; done
        {WRITE}; cd /sys/fs/cgroup
        awk '/usage_usec/ {{ print $2 * 1000 }}' cpu.stat 2> /dev/null || cat cpuacct/cpuacct.usage
    """
    core = usable_cores()[-1]
    *seen, nanoseconds = told(outcome := run(script, slot=Slot((core,))))
    assert seen == ["Cpus_allowed_list:", str(core), "1"]
    assert outcome.usage.cpu_seconds == pytest.approx(float(nanoseconds) / 1e9, rel=0.1)
    assert (outcome.usage.measured_by, 40e6 < outcome.usage.peak_memory < 60e6) == ("cgroup", True)


def test_no_health_check_runs(docker, eeg, tmp_path):
    base = docker.tagged(f"sleep 0.7; ls /checked 2> /dev/null; {WRITE}")
    (tmp_path / "Dockerfile").write_text(f"FROM {base}\nHEALTHCHECK --interval=50ms CMD touch /checked\n")
    docker.run("build", "--tag", "built-here", tmp_path)
    assert told(run_once(image_package("built-here"), Containers(docker.engine), eeg)) == []


def test_an_image_trains_and_is_shown_its_model(engine, tmp_path):
    script = (
        "umask 077; mkdir $MODEL/a; cat /weights/layer > $MODEL/a/b; ln $MODEL/a/b $MODEL/c; ln -s / $MODEL/d"
    )
    image = engine.image("cat $MODEL/seen; touch $MODEL/x 2> /dev/null; true", "USER 10001")
    task = Launch(Manifest(image=image, train=("sh", "-c", script)), tmp_path, None, RunLimits(), 30)

    def finish(task, look):
        with Containers(engine.engine).start(task) as confined:
            Program(confined, task, messages := Messages(None, 1000), lambda: None).wait()
            return look(Path(f"/proc/self/fd/{confined.output}"), str(messages))

    def files(folder, _):
        return {path.name: path.read_text() for path in folder.rglob("*") if not path.is_dir()}

    assert finish(replace(task, trains=True), files) == {"b": "learnt\n", "c": "learnt\n"}
    (model := tmp_path / "model").mkdir()
    model.chmod(0o777)
    (model / "seen").write_text("shown")
    assert finish(replace(task, model=model), lambda _, said: (said, (model / "x").exists())) == (
        "shown",
        False,
    )


@pytest.fixture
def stand_in_gpus(tmp_path):
    """Two, which are /dev/zero under other names. Podman reads only the machine's specifications."""
    need(os.geteuid() == 0, "A CDI specification, which needs root,")
    kind, folder = f"szboard.test/gpu{uuid.uuid4().hex}", Path("/var/run/cdi")
    (tmp_path / "driver").write_text("driver\n")
    library = {"hostPath": str(tmp_path / "driver"), "containerPath": "/driver", "options": ["ro", "bind"]}
    devices = [
        {
            "name": f"g{n}",
            "containerEdits": {"deviceNodes": [{"path": f"/dev/gpu{n}", "hostPath": "/dev/zero"}]},
        }
        for n in range(2)
    ]
    edits = {"env": ["DRIVER=1"], "mounts": [library]}
    folder.mkdir(exist_ok=True)
    path = folder / f"{kind.replace('/', '-')}.json"
    path.write_text(
        json.dumps({"cdiVersion": "0.5.0", "kind": kind, "devices": devices, "containerEdits": edits})
    )
    yield [f"{kind}=g{n}" for n in range(2)]
    path.unlink()


def test_it_gets_its_slots_gpu_and_no_other(run, stand_in_gpus):
    script = f"""
        ls /dev | grep gpu; head -c 3 /dev/gpu1 2> /dev/null | wc -c; echo $NVIDIA_VISIBLE_DEVICES $DRIVER
        test -e /driver && cat /driver && touch /driver 2> /dev/null && echo changes the driver
        {WRITE}
    """
    greedy = "ENV NVIDIA_VISIBLE_DEVICES=all"
    assert told(run(script, greedy)) == ["0", "void"]
    assert told(run(script, greedy, slot=Slot(gpus=(stand_in_gpus[1],)))) == [
        "gpu1",
        "3",
        "void",
        "1",
        "driver",
    ]
    with pytest.raises(SiteFault, match="=g1x"):
        run(script, slot=Slot(gpus=(stand_in_gpus[1] + "x",)))


def test_an_engine_that_cannot_start_it_is_the_sites_fault(podman, eeg):
    broken = Containers((*podman.engine, "--runtime", shutil.which("false")))
    with pytest.raises(SiteFault):
        run_once(image_package(podman.image(WRITE)), broken, eeg)


def test_a_daemon_that_goes_down_is_named_and_nobody_is_blamed(docker, eeg):
    package = read_package(
        image_package(image := docker.image("trap 'exit 3' TERM; echo up; sleep 60 & wait"))
    )
    containers = Containers(docker.engine)
    with unpacked(package, containers) as detector:
        try:
            with pytest.raises(SandboxAway):
                detector.run("a", eeg, show=lambda _: docker.dockerd.terminate())
            docker.stop()
            for attempt in (containers.check, lambda: containers.pin(image), lambda: detector.run("a", eeg)):
                with pytest.raises(SandboxAway, match=r"docker, is down.*Cannot connect"):
                    attempt()
            containers.remove_leftovers()
        finally:
            docker.stop()
            docker.start()
    containers.remove_leftovers()
    assert docker.leftovers() == ""


def szboard_run(engine, folder, script, *changes):
    """The command, and its environment."""
    (folder / "p.zip").write_bytes(image_package(engine.tagged(script, *changes)))
    write_eeg(folder / "a.edf")
    command = [sys.executable, "-m", "szboard", "run", "p.zip", "--signals", "a.edf", "-o", "out.txt"]
    return command, os.environ | {
        "SZBOARD_CONTAINER_ENGINE": shlex.join(engine.engine),
        "TMPDIR": str(folder),
    }


@pytest.mark.parametrize("with_its_clean_up", [False, True])
def test_a_killed_worker_leaves_no_container(engine, tmp_path, with_its_clean_up):
    word, containers = uuid.uuid4().hex, Containers(engine.engine)
    command, environment = szboard_run(engine, tmp_path, f"sleep 60; echo {word}")
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as worker:
        wait_until(lambda: processes_with(word), "the container")
        if with_its_clean_up:
            containers.remove_leftovers()
            assert processes_with(word)
            children = Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split()
            for pid in set(map(int, children)) & set(processes_with("--volumes")):
                os.kill(pid, 9)
        worker.kill()
    if with_its_clean_up:
        assert processes_with(word)
        containers.remove_leftovers()
        assert not engine.leftovers()
    wait_until(lambda: not processes_with(word) and not engine.leftovers(), "its end", 30)


def test_an_ordinary_user_reads_private_output_and_is_left_with_no_eeg(docker):
    need_bubblewrap()
    word = uuid.uuid4().hex
    script = f'umask 077; mkdir /output/own; cp "/data/$INPUT" /output/own/{word}; {WRITE}'
    with ordinary_user() as (folder, switch):
        command, environment = szboard_run(docker, folder, script, *SZCORE)
        ended = subprocess.run(switch + command, cwd=folder, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        assert (folder / "out.txt").read_text() == "a 2.0000 5.0000 1.0 4\n"
        places = [IN_MEMORY, folder, docker.folder]
        assert subprocess.run(["find", *places, "-name", word], capture_output=True).stdout == b""
