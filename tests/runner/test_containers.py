import os
import shutil
import socket
import subprocess
import sys
import uuid

import pytest

from runner.manifest import Manifest
from runner.outcomes import Cause, SiteFault
from runner.sandboxes.containers import Containers, registry_of
from scoring import Refused
from scoring.timeline import SECOND
from tests.support.sandboxes import CHANNELS, Podman, manifest, processes_with, run_once, zipped
from tests.support.services import need, wait_until

WRITE = 'printf "onset\\tduration\\teventType\\n2\\t3\\tsz\\n" > "/output/$OUTPUT"'
SZCORE = ("VOLUME /data", "VOLUME /output", "VOLUME /cache", "USER 10001", "ENV INPUT=", "ENV OUTPUT=")
DIGEST = "@sha256:" + "0" * 64


@pytest.fixture(scope="module")
def podman():
    with Podman() as engine:
        yield engine


def image_package(image, mode="file"):
    return zipped({"detector.toml": manifest(image=image, channels=CHANNELS, mode=mode)})


@pytest.fixture
def run(podman, eeg):
    def run(script, *changes, mode="file", engine=podman.engine, **limits):
        archive = image_package(podman.image(script, *changes), mode)
        outcome = run_once(archive, Containers(engine), eeg, **limits)
        assert podman.run("ps", "--all", "--quiet") == podman.run("volume", "ls", "--quiet") == ""
        return outcome

    return run


def test_an_image_that_follows_szcores_contract_runs_confined(run, eeg, monkeypatch):
    monkeypatch.setenv("https_proxy", "made-up-secret")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        script = f"""
            head -c 272 "/data/$INPUT" | tail -c 16; echo
            test -e {eeg.path} && echo sees the original
            nc -w 1 127.0.0.1 {listener.getsockname()[1]} 2> /dev/null < /dev/null && echo connects
            for folder in / /data; do touch $folder/x 2> /dev/null && echo writes $folder; done
            env | grep made-up-secret
            grep CapBnd /proc/self/status
            {WRITE}; sleep 0.3
        """
        outcome = run(script, *SZCORE)
    assert outcome.messages.split() == ["C3-P3", "CapBnd:", "0" * 16]
    assert (outcome.rows.start.tolist(), outcome.rows.stop.tolist()) == ([2 * SECOND], [5 * SECOND])
    assert 0 < outcome.usage.peak_memory < 20e6


def test_an_image_streams(run):
    second = "dd bs=2048 count=1 iflag=fullblock status=none | wc -c"
    outcome = run(f"read header; while [ $({second}) = 2048 ]; do echo 1; done", mode="stream")
    assert (outcome.cause, outcome.rows.stop.tolist()) == (None, [10 * SECOND])


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("dd if=/dev/zero of=/dev/null bs=200M count=1", Cause.MEMORY),
        ("for n in $(seq 20); do sleep 20 & done; wait", Cause.MEMORY),
        (f"{WRITE}; dd if=/dev/zero of=/output/more bs=1M count=5", Cause.BAD_OUTPUT),
        ('ln -s "/data/$INPUT" "/output/$OUTPUT"', Cause.BAD_OUTPUT),
        ("exit 125", Cause.CRASH),
    ],
)
def test_it_is_stopped_with_the_right_cause(run, script, cause):
    outcome = run(script, memory_mb=50, processes=10, output_mb=1)
    assert outcome.cause == cause, (outcome.detail, outcome.messages)


def test_it_is_stopped_in_time(run):
    assert run("sleep 60", time_share=0, startup_seconds=0.5).cause == Cause.TIME


def test_an_image_whose_command_is_missing_is_the_teams_fault(run):
    assert run("", 'CMD ["/bin/missing"]').cause == Cause.CRASH


def test_an_engine_that_cannot_start_it_is_the_sites_fault(podman, eeg):
    broken = Containers((*podman.engine, "--runtime", shutil.which("false")))
    with pytest.raises(SiteFault):
        run_once(image_package(podman.image(WRITE)), broken, eeg)


def test_a_killed_worker_leaves_no_container(podman, eeg, tmp_path):
    word = uuid.uuid4().hex
    (tmp_path / "p.zip").write_bytes(image_package(podman.image(f"sleep 60; echo {word}")))
    command = [sys.executable, "-m", "szboard", "run", "p.zip", "--signals", eeg.path, "-o", "out.txt"]
    environment = os.environ | {"SZBOARD_CONTAINER_ENGINE": " ".join(podman.engine)}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as worker:
        wait_until(lambda: processes_with(word), "the container")
        worker.kill()
    wait_until(lambda: not processes_with(word) and not podman.run("ps", "--all", "--quiet"), "its end", 30)


def test_dockers_client_runs_it_too(podman, run, tmp_path):
    """Against a socket that Podman serves for this test, so no daemon of the machine's is touched."""
    docker, address = need(shutil.which("docker"), "Docker's client"), podman.folder / "api"
    with subprocess.Popen(
        [*podman.engine, "system", "service", "--time=120", f"unix://{address}"]
    ) as service:
        try:
            wait_until(address.exists, "Podman's socket")
            engine = (docker, "--config", str(tmp_path), "--host", f"unix://{address}")
            outcome = run(f"echo hello; {WRITE}", *SZCORE, engine=engine, startup_seconds=20)
            assert (outcome.cause, len(outcome.rows), outcome.messages) == (None, 1, "hello\n")
            assert run("sleep 60", engine=engine, time_share=0, startup_seconds=0.5).cause == Cause.TIME
        finally:
            service.terminate()


@pytest.mark.parametrize(
    ("name", "registry"),
    [
        ("team/detector", "docker.io"),
        ("detector.example", "docker.io"),
        ("registry.example/team/detector", "registry.example"),
        ("registry.example.other.example/x", "registry.example.other.example"),
        ("localhost:5000/x", "localhost:5000"),
    ],
)
def test_the_registry_of_an_image(name, registry):
    assert registry_of(name + DIGEST) == registry


def test_only_listed_registries_are_pulled_from(tmp_path):
    """The engine here is a script that notes what it is asked."""
    script = """
        case $1 in info) echo '{"MemoryLimit": true}';; image) exit 1;; *) echo "$@" >> "$0";; esac
    """
    asked = tmp_path / "asked"
    containers = Containers(("sh", "-c", script, str(asked)), registries=("registry.example",))
    with pytest.raises(Refused, match=r"pulls from registry\.example, not from other\.example"):
        containers.prepare(Manifest(image=f"other.example/x{DIGEST}"))
    assert not asked.exists()
    containers.prepare(Manifest(image=f"registry.example/x{DIGEST}"))
    assert asked.read_text() == f"pull --quiet registry.example/x{DIGEST}\n"
