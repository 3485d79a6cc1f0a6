"""Pinning and pulling images, from registries that the tests start on loopback."""

import socket
import subprocess

import pytest

from runner.manifest import Manifest
from runner.outcomes import SiteFault
from runner.sandboxes.containers import Containers, Pulled, registry_of
from scoring import Refused
from tests.support.engines import Registry
from tests.support.images import WRITE, image_package, told
from tests.support.sandboxes import run_once

DIGEST = "@sha256:" + "0" * 64


@pytest.fixture(scope="module")
def registry():
    with Registry() as served:
        yield served


def test_a_tag_is_pinned_and_the_pin_runs_after_the_tag_has_moved(engine, registry, eeg):
    containers = Containers(engine.engine, (registry.name,))
    tag = registry.publish(engine, "lab/moving:latest", f"echo first; {WRITE}")
    first = containers.pin(tag)
    assert first.startswith(f"{registry.name}/lab/moving@sha256:")
    # As on another machine, which has never seen it.
    engine.run("rmi", tag)
    registry.publish(engine, "lab/moving:latest", f"echo second; {WRITE}")
    assert told(run_once(image_package(first), containers, eeg)) == ["first"]
    second = containers.pin(tag.removesuffix(":latest"))
    # The machine's own tag is now behind the registry's.
    engine.run("tag", first, tag)
    assert containers.pin(tag) == second != first
    with pytest.raises(Refused, match="no such image"):
        containers.pin(f"{registry.name}/lab/moving:missing")


def test_a_registry_that_is_down_is_the_sites_fault(engine):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        name = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(SiteFault, match="could not be pulled"):
            Containers(engine.engine, (name,)).pin(f"{name}/lab/detector:1")


def test_an_image_that_was_loaded_is_on_the_machine(podman, docker, eeg, tmp_path):
    name = podman.tagged(WRITE, name="lab/carried:2")
    pinned = Containers(podman.engine).pin(name)
    podman.run("save", "--output", tmp_path / "image.tar", name)
    docker.run("load", "--input", tmp_path / "image.tar")
    containers = Containers(docker.engine)
    assert containers.pin(name) == pinned
    assert len(run_once(image_package(pinned), containers, eeg).rows) == 1
    for guess in ("carried:2", pinned[-64:-52]):
        for each in (podman, docker):
            with pytest.raises(Refused, match="not on this machine"):
                Containers(each.engine).pin(guess)


def test_only_images_that_were_pulled_make_room(engine, registry, tmp_path):
    def is_there(name):
        return not subprocess.run([*engine.engine, "image", "inspect", name], capture_output=True).returncode

    own, named, old, new = (
        registry.publish(engine, f"lab/{name}:1", f"echo {name}") for name in ("own", "named", "old", "new")
    )
    engine.run("pull", own)
    containers = Containers(engine.engine, (registry.name,), Pulled(tmp_path / "pulled", 1))
    pins = [containers.pin(own), containers.pin(named)]
    engine.run("tag", named, "localhost/operators:1")
    pins += [containers.pin(old), containers.pin(new)]
    assert [*map(is_there, pins)] == [True, True, False, True]
    containers.prepare(Manifest(image=pins[2]))
    assert [*map(is_there, pins)] == [True, True, True, False]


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
