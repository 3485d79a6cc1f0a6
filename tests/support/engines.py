"""Podman, Docker and a registry of the tests' own. They see no image of the machine's, and leave none."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from runner.sandboxes.containers import installed_engine
from tests.support.services import free_port, is_listening, need, wait_until


def _program(name, package):
    return need(shutil.which(name) or shutil.which(name, path="/usr/sbin"), package)


def _started(command, log):
    with log.open("a") as file:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)


def _stop(process):
    process.terminate()
    process.wait(60)


class _Engine:
    """`engine` is its command."""

    def __enter__(self):
        busybox = _program("busybox", "busybox-static")
        self.need()
        # Sockets want a short path.
        self.folder = Path(tempfile.mkdtemp(prefix="szb-"))
        files = self.folder / "files"
        (files / "bin").mkdir(parents=True)
        shutil.copy(busybox, files / "bin")
        for name in subprocess.check_output([busybox, "--list"], text=True).split():
            if name != "busybox":
                (files / "bin" / name).symlink_to("busybox")
        (files / "weights").mkdir()
        (files / "weights" / "layer").write_text("learnt\n")
        self.archive = shutil.make_archive(str(files), "tar", files)
        self.images = 0
        self.start()
        return self

    def run(self, *arguments):
        ended = subprocess.run([*self.engine, *arguments], capture_output=True, text=True)
        assert not ended.returncode, ended.stderr
        return ended.stdout

    def image(self, script, *changes):
        """As `tagged`, but pinned."""
        name = self.tagged(script, *changes)
        image_id = self.run("image", "inspect", "--format", "{{.Id}}", name).strip().removeprefix("sha256:")
        return f"{name.partition(':')[0]}@sha256:{image_id}"

    def tagged(self, script, *changes, name=None):
        """The name, with a tag, of a new image whose command is this shell script."""
        self.images += 1
        name = name or f"localhost/detector{self.images}:1"
        changes = ("ENV PATH=/bin", f"CMD {json.dumps(['/bin/sh', '-c', script])}", *changes)
        self.run("import", *(word for change in changes for word in ("--change", change)), self.archive, name)
        return name

    def leftovers(self):
        return self.run("ps", "--all", "--quiet") + self.run("volume", "ls", "--quiet")


class Podman(_Engine):
    def need(self):
        _program("podman", "Podman")

    def start(self):
        settings = self.folder / "registries.conf"
        settings.write_text('[[registry]]\nlocation = "127.0.0.1"\ninsecure = true\n')
        self.engine = (
            *(*installed_engine(), "--root", f"{self.folder}/root", "--runroot", f"{self.folder}/run"),
            *("--storage-driver=vfs", "--tmpdir", f"{self.folder}/tmp", "--events-backend=file"),
            *("--registries-conf", str(settings)),
        )

    def __exit__(self, *_):
        self.run("rm", "--all", "--force", "--time=0")
        self.run("rmi", "--all", "--force")
        shutil.rmtree(self.folder)


class Docker(_Engine):
    """A daemon that leaves the machine's network alone. The group `GROUP` may use it."""

    GROUP = 54321

    def need(self):
        self.programs = [_program(name, "docker.io") for name in ("docker", "dockerd", "containerd")]
        need(os.geteuid() == 0, "A Docker daemon, which needs root,")

    def start(self):
        folder, (client, dockerd, containerd) = self.folder, self.programs
        folder.chmod(0o711)
        self.address = f"unix://{folder}/docker.sock"
        self.engine = (client, "--config", f"{folder}/client", "--host", self.address)
        (folder / "containerd.toml").write_text(
            'version = 2\ndisabled_plugins = ["io.containerd.grpc.v1.cri", "io.containerd.internal.v1.opt"]\n'
            f'root = "{folder}/containerd"\nstate = "{folder}/state"\n'
            f'[grpc]\naddress = "{folder}/containerd.sock"\n'
        )
        self.containerd = _started([containerd, "--config", folder / "containerd.toml"], folder / "log")
        wait_until((folder / "containerd.sock").exists, "containerd")
        (folder / "daemon.json").write_text(json.dumps({"deprecated-key-path": f"{folder}/key.json"}))
        command = [
            *(
                dockerd,
                "--config-file",
                folder / "daemon.json",
                "--host",
                self.address,
                f"--group={self.GROUP}",
            ),
            *("--containerd", folder / "containerd.sock", "--pidfile", folder / "pid"),
            *("--data-root", folder / "root", "--exec-root", folder / "run", "--bridge=none"),
            *("--iptables=false", "--ip6tables=false", "--ip-forward=false", "--ip-masq=false"),
        ]
        self.dockerd = _started(command, folder / "log")

        def answers():
            assert self.dockerd.poll() is None, (folder / "log").read_text()[-3000:]
            return not subprocess.run([*self.engine, "ps"], capture_output=True).returncode

        try:
            wait_until(lambda: (folder / "docker.sock").exists() or self.dockerd.poll(), "Docker's socket")
            wait_until(answers, "Docker")
        except AssertionError:
            self.stop()
            raise

    def stop(self):
        _stop(self.dockerd)
        _stop(self.containerd)

    def __exit__(self, *_):
        self.stop()
        # With the host's network, the daemon leaves this mounted.
        subprocess.run(["umount", self.folder / "run/netns/default"], capture_output=True)
        shutil.rmtree(self.folder)


class Registry:
    def __enter__(self):
        program = _program("docker-registry", "docker-registry")
        self.folder, port = Path(tempfile.mkdtemp(prefix="szb-")), free_port()
        self.name = f"127.0.0.1:{port}"
        storage = {"filesystem": {"rootdirectory": str(self.folder / "images")}}
        settings = {"version": "0.1", "storage": storage, "http": {"addr": self.name}}
        (self.folder / "settings.yml").write_text(json.dumps(settings))
        self.process = _started([program, "serve", self.folder / "settings.yml"], self.folder / "log")
        wait_until(lambda: is_listening(port), "the registry")
        return self

    def __exit__(self, *_):
        _stop(self.process)
        shutil.rmtree(self.folder)

    def publish(self, engine, tag, script, *changes):
        """The image's name. It is then in the registry, and not on the machine."""
        name = engine.tagged(script, *changes, name=f"{self.name}/{tag}")
        engine.run("push", name)
        engine.run("rmi", name)
        return name
