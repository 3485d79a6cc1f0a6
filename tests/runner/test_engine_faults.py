"""Whose fault it is when an image is not to be had or not limited, and what is then said of its figures."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from runner.cores import usable_cores
from runner.detector import unpacked
from runner.outcomes import SiteFault, Usage, total
from runner.package import read_package
from runner.sandboxes.containers import Containers, options, sandbox
from runner.slots import Slot
from scoring import Refused
from tests.support.images import WRITE, image_package
from tests.support.sandboxes import CHANNELS, manifest, run_once, zipped


def run(engine, eeg, script):
    archive = image_package(engine.tagged(script))
    return run_once(archive, Containers(engine.engine), eeg, memory_mb=100)


@contextmanager
def registry_that_gives_no_token():
    """As GitHub's does, for an image that is private or misspelt."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(403 if self.path.startswith("/token") else 401)
            self.send_header("WWW-Authenticate", f'Bearer realm="http://{name}/token",service="{name}"')
            self.send_header("Content-Length", "0")
            self.end_headers()

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        name = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield name
        finally:
            server.shutdown()


def test_an_image_for_which_the_registry_gives_no_token_is_the_teams_fault(engine):
    with registry_that_gives_no_token() as name, pytest.raises(Refused, match="no such image, or it is not"):
        Containers(engine.engine, (name,)).pin(f"{name}/lab/private:1")


@pytest.mark.parametrize(
    "said",
    [
        "Error: writing blob: open /var/tmp/storage: permission denied",
        'error getting credentials: exec: "docker-credential-pass": executable file not found in $PATH',
        "unauthorized: incorrect username or password",
    ],
)
def test_a_pull_that_fails_on_the_machine_is_the_sites_fault(said):
    script = (
        f"""case $1 in info) echo '{json.dumps({"MemoryLimit": True})}';; *) echo "$0" >&2; exit 1;; esac"""
    )
    with pytest.raises(SiteFault, match="could not be pulled"):
        Containers(("sh", "-c", script, said), ("registry.example",)).pin("registry.example/lab/detector:1")


def test_a_limit_that_is_not_in_force_is_the_sites_fault(engine, eeg, monkeypatch):
    def without_the_limit(*arguments):
        return [option for option in options.options_for(*arguments) if not option.startswith("--memory")]

    monkeypatch.setattr(sandbox, "options_for", without_the_limit)
    with pytest.raises(SiteFault, match="did not put the memory limit in force"):
        run(engine, eeg, f"echo started; sleep 20; {WRITE}")
    assert engine.leftovers() == ""


def test_a_container_that_cannot_be_seen_has_no_figures(engine, eeg, monkeypatch):
    monkeypatch.setattr("runner.sandboxes.containers.accounts.process_ids", set)
    monkeypatch.setattr(sandbox, "is_first_process", lambda pid: False)
    outcome = run(engine, eeg, WRITE)
    assert (outcome.cause, outcome.usage, outcome.usage.real_time_factor) == (None, Usage(10), None)
    assert total([outcome.usage, Usage(20, 2, 5, "cgroup")]) == Usage(20, 2, 5, "cgroup")


def test_an_image_makes_a_folder_at_its_top(podman, docker, eeg, tmp_path):
    """Podman closes `/` in an image whose layers do not name it, as those of a build never do."""
    command = json.dumps(["/busybox", "sh", "-c", f"/busybox mkdir /results && {WRITE}"])
    (tmp_path / "Dockerfile").write_text(f"FROM scratch\nCOPY busybox /\nCMD {command}\n")
    (tmp_path / "busybox").write_bytes((podman.folder / "files/bin/busybox").read_bytes())
    (tmp_path / "busybox").chmod(0o755)
    for engine in (podman, docker):
        engine.run("build", "--tag", "localhost/from-scratch:1", tmp_path)
        archive = zipped({"detector.toml": manifest(image="localhost/from-scratch:1", channels=CHANNELS)})
        outcome = run_once(archive, Containers(engine.engine), eeg)
        assert (outcome.cause, len(outcome.rows)) == (None, 1), outcome.messages


def test_without_the_cpuset_controller_podman_starts_it_on_its_cores(podman, eeg, monkeypatch):
    monkeypatch.setattr(options, "cgroup_options", lambda facts: ([], frozenset({"memory"})))
    core, script = usable_cores()[-1], f"grep Cpus_allowed_list /proc/self/status; {WRITE}"
    archive = zipped({"detector.toml": manifest(image=podman.tagged(script), channels=CHANNELS)})
    with unpacked(read_package(archive), Containers(podman.engine)) as detector:
        assert detector.run("a", eeg, slot=Slot((core,))).messages.split()[1] == str(core)
