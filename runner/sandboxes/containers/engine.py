"""Podman or Docker, through its command line."""

import json
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runner.outcomes import SandboxAway, SiteFault
from runner.versions import version_in

ANSWER_SECONDS = 120
# Earlier ones lack `rm --time`, or the names of GPUs.
_OLDEST_PODMAN = (4, 1)


def installed_engine() -> tuple[str, ...]:
    if shutil.which("podman"):
        # Podman's default, crun, does not start where both versions of cgroups are mounted.
        return ("podman", "--runtime", "runc") if shutil.which("runc") else ("podman",)
    if shutil.which("docker"):
        return ("docker",)
    raise SandboxAway("Neither Podman nor Docker is installed.")


@dataclass(frozen=True)
class Facts:
    """`controllers` are the cgroups that it can use. `store` is where containers' files lie.

    Rootless Podman without a login session `uses_our_cgroup`: it can make groups only where we may.
    """

    is_podman: bool
    controllers: frozenset[str]
    store: Path
    knows_cdi: bool
    version: tuple[int, ...] = ()
    uses_our_cgroup: bool = False


# By command. Podman takes longer to tell them than to run a small container.
_known: dict[tuple[str, ...], Facts] = {}


@dataclass(frozen=True)
class Engine:
    """`chosen` is a command with its options, or empty for whichever is installed."""

    chosen: tuple[str, ...] = ()

    @property
    def command(self) -> tuple[str, ...]:
        return self.chosen or installed_engine()

    @property
    def name(self) -> str:
        return Path(self.command[0]).name

    @property
    def facts(self) -> Facts:
        return _known.get(self.command) or self.check()

    def check(self) -> Facts:
        """Raises `SandboxAway` unless it answers now."""
        answer, found = self.run("info", "--format", "{{json .}}"), {}
        with suppress(ValueError):
            found = json.loads(answer.stdout)
        # Some of Docker's clients exit with 0 when no daemon answers.
        if answer.returncode or not found or found.get("ServerErrors"):
            reason = " ".join(found.get("ServerErrors") or ()) or complaint(answer.stderr)
            raise SandboxAway(f"The container engine, {self.name}, is down or closed to this user: {reason}")
        facts = _facts(found)
        if facts.is_podman and facts.version < _OLDEST_PODMAN:
            version = ".".join(map(str, facts.version))
            raise SandboxAway(f"Podman {version} is too old. Install Podman 4.1 or later, or use Docker.")
        _known[self.command] = facts
        return facts

    def run(
        self, *arguments: str, seconds: float = ANSWER_SECONDS, given: bytes = b"", folder: Path | None = None
    ) -> "subprocess.CompletedProcess[bytes]":
        try:
            return subprocess.run(
                [*self.command, *arguments], input=given, capture_output=True, timeout=seconds, cwd=folder
            )
        except OSError as error:
            raise SandboxAway(f"The container engine, {self.name}, cannot be started: {error}") from error
        except subprocess.TimeoutExpired:
            fault = SandboxAway if arguments[0] == "info" else SiteFault
            raise fault(f"{self.name} {arguments[0]} did not end within {seconds:,g} s.") from None

    def ask(self, *arguments: str) -> str:
        answer = self.run(*arguments)
        if answer.returncode:
            raise self.fault(f"{self.name} {arguments[0]} failed: {complaint(answer.stderr)}")
        return answer.stdout.decode(errors="replace")

    def inspect(self, *arguments: str) -> dict[str, Any]:
        found: dict[str, Any] = json.loads(self.ask("container", "inspect", *arguments))[0]
        return found

    def fault(self, message: str) -> SiteFault:
        """Whatever went wrong, an engine that is down is the better explanation."""
        try:
            self.check()
        except SandboxAway as away:
            return away
        return SiteFault(message)


def _facts(info: dict[str, Any]) -> Facts:
    if "host" in info:
        host = info["host"]
        is_rootless = host.get("security", {}).get("rootless") and not host.get("serviceIsRemote")
        cgroups = (host.get("cgroupManager"), host.get("cgroupVersion"))
        return Facts(
            is_podman=True,
            controllers=frozenset(host.get("cgroupControllers") or ()),
            store=Path(info["store"]["graphRoot"]),
            knows_cdi=True,
            version=version_in(info["version"]["Version"]),
            uses_our_cgroup=bool(is_rootless) and cgroups == ("cgroupfs", "v2"),
        )
    keys = {"memory": "MemoryLimit", "cpuset": "CPUSet", "cpu": "CpuCfsQuota"}
    controllers = frozenset(name for name, key in keys.items() if info.get(key))
    return Facts(False, controllers, Path(info.get("DockerRootDir", "/")), bool(info.get("CDISpecDirs")))


def complaint(printed: bytes) -> str:
    return printed.decode(errors="replace").strip()[-1000:]
