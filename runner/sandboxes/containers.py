"""The sandbox for `image`: a container, by Podman or Docker. The engine itself holds memory and processes."""

import json
import math
import shutil
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from runner.leftovers import afterwards, scratch_folder
from runner.limits import MB
from runner.manifest import MANIFEST, Manifest
from runner.outcomes import Cause, DetectorFailed, SiteFault
from runner.sandboxes.interface import OPEN_FILES, Confined, Task, folder_bytes, opened_folder, spawned
from runner.sandboxes.usage import process_ids
from scoring.problems import Problem, Refused

# Files here are memory, and count as the container's. So a flood of them cannot fill a disk.
_IN_MEMORY = Path("/dev/shm")
_ANSWER_SECONDS, _PULL_SECONDS = 120, 3600
_SPARE_PROCESSES = 16
_KILLED = 128 + 9
_NO_SUCH_PROGRAM = ("executable file", "exec:", "no command", "unable to find user")
_NO_SUCH_IMAGE = ("manifest unknown", "not found", "denied", "unauthorized")


def registry_of(image: str) -> str:
    first, slash, _ = image.partition("/")
    return first.lower() if slash and ("." in first or ":" in first or first == "localhost") else "docker.io"


def installed_engine() -> tuple[str, ...]:
    if shutil.which("podman"):
        # Podman's default, crun, does not start where both versions of cgroups are mounted.
        return ("podman", "--runtime", "runc") if shutil.which("runc") else ("podman",)
    if shutil.which("docker"):
        return ("docker",)
    raise SiteFault("Neither Podman nor Docker is installed.")


@dataclass(frozen=True)
class Containers:
    """`engine` is a command with its options. An image that is not there is pulled only from `registries`."""

    engine: tuple[str, ...] = ()
    registries: tuple[str, ...] = ()

    def check(self) -> None:
        found = json.loads(self._ask("info", "--format", "{{json .}}"))
        # Without the cgroup for it, both engines only warn, and run the container with no limit.
        if not (found.get("MemoryLimit") or "memory" in found.get("host", {}).get("cgroupControllers", ())):
            raise SiteFault(f"{self._command[0]} cannot limit memory here. Without root it needs cgroups v2.")

    def prepare(self, manifest: Manifest) -> str:
        image = manifest.image or ""
        self.check()
        if self._run("image", "inspect", image).returncode:
            self._pull(image)
        return image

    def _pull(self, image: str) -> None:
        if (registry := registry_of(image)) not in self.registries:
            listed = ", ".join(self.registries) or "no registry"
            message = f"The image is not on this machine, which pulls from {listed}, not from {registry}."
            raise Refused([Problem(message, MANIFEST)])
        # Spelt out, or Podman would try every registry that its own settings list.
        name = image if image.lower().startswith(f"{registry}/") else f"{registry}/{image}"
        pulled = self._run("pull", "--quiet", name, seconds=_PULL_SECONDS)
        if pulled.returncode and any(sign in pulled.stderr.lower() for sign in _NO_SUCH_IMAGE):
            raise Refused([Problem(f"{registry} has no such image, or it is not public.", MANIFEST)])
        if pulled.returncode:
            raise SiteFault(f"The image could not be pulled: {pulled.stderr.strip()[-1000:]}")

    @contextmanager
    def start(self, task: Task) -> Iterator[Confined]:
        name = f"szboard-{uuid.uuid4().hex}"
        with ExitStack() as stack:
            scratch = stack.enter_context(scratch_folder(_IN_MEMORY if _IN_MEMORY.is_dir() else None))
            output = scratch / "output"
            output.mkdir()
            output.chmod(0o777)
            stack.enter_context(afterwards([*self._command, "rm", "--force", *self._at_once, name]))
            created = self._run("create", "--name", name, *self._options(task, output))
            if created.returncode:
                raise _not_started(created.stderr)
            # Podman leaves a file in its working folder when memory runs out.
            process = stack.enter_context(spawned([*self._command, "start", "-ai", name], cwd=scratch))
            yield Confined(
                process,
                stack.enter_context(opened_folder(output)),
                first_process=partial(_first_process, created.stdout.strip()),
                output_bytes=partial(folder_bytes, output, enough=task.limits.output_bytes),
                temporary_bytes=lambda: 0,
                kill=partial(self._kill, name, process),
                explain=partial(self._explain, name),
                is_ancestor=False,
            )

    def _options(self, task: Task, output: Path) -> list[str]:
        image, limits = task.manifest.image or "", task.limits
        mounts = [f"{output}:/output", *([f"{task.data}:/data:ro"] if task.data else [])]
        # A volume that the image declares would be an unbounded folder on the host's disk.
        declared = set(json.loads(self._ask("image", "inspect", image))[0]["Config"].get("Volumes") or ())
        taken = {mount.split(":")[1] for mount in mounts}
        temporary = sorted({"/tmp", "/var/tmp", *(folder.rstrip("/") for folder in declared)} - taken)
        # The last resort, if the machine's supervisor kills both the worker and its clean-up.
        podman = ["--http-proxy=false", f"--timeout={math.ceil(task.wall_seconds) + _ANSWER_SECONDS}"]
        return [
            *("--interactive", "--pull=never", "--network=none", "--hostname=sandbox", "--read-only"),
            *("--cap-drop=ALL", "--security-opt=no-new-privileges", "--log-driver=none"),
            *(f"--memory={limits.memory_bytes}", f"--memory-swap={limits.memory_bytes}", "--cpu-shares=256"),
            *(f"--pids-limit={limits.processes + _SPARE_PROCESSES}", "--ulimit=core=0:0"),
            *(f"--ulimit=nofile={OPEN_FILES}:{OPEN_FILES}", f"--ulimit=nproc={_most_processes()}"),
            f"--ulimit=fsize={max(limits.memory_bytes, limits.output_bytes + MB)}",
            *(podman if self._is_podman else []),
            *(f"--volume={mount}" for mount in mounts),
            *(f"--tmpfs={folder}:rw,exec,mode=1777" for folder in temporary),
            *(f"--env={name}={value}" for name, value in task.environment.items()),
            image,
        ]

    def _kill(self, name: str, client: "subprocess.Popen[bytes]") -> None:
        if client.returncode is None:
            self._ask("rm", "--force", *self._at_once, name)
            client.kill()

    def _explain(self, name: str, status: int) -> None:
        if status == 0:
            return
        state: dict[str, Any] = json.loads(self._ask("container", "inspect", name))[0]["State"]
        if state["StartedAt"].startswith("0001"):
            raise _not_started(state.get("Error") or self._run("start", name).stderr)
        if state["Running"]:
            raise SiteFault(f"{self._command[0]} lost its connection to the container.")
        if state["OOMKilled"] or state["ExitCode"] == _KILLED:
            raise DetectorFailed(Cause.MEMORY, "It was killed for using more memory than the limit.")

    @property
    def _command(self) -> tuple[str, ...]:
        return self.engine or installed_engine()

    @property
    def _is_podman(self) -> bool:
        return "podman" in Path(self._command[0]).name

    @property
    def _at_once(self) -> list[str]:
        return ["--volumes", "--time=0"] if self._is_podman else ["--volumes"]

    def _run(self, *arguments: str, seconds: float = _ANSWER_SECONDS) -> "subprocess.CompletedProcess[str]":
        try:
            return subprocess.run(
                [*self._command, *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                errors="replace",
                timeout=seconds,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SiteFault(f"{self._command[0]} does not answer: {error}") from error

    def _ask(self, *arguments: str) -> str:
        answer = self._run(*arguments)
        if answer.returncode:
            raise SiteFault(f"{self._command[0]} {arguments[0]} failed: {answer.stderr.strip()[-1000:]}")
        return answer.stdout


@cache
def _most_processes() -> int:
    """Podman asks for more than this by default, and then fails where it may not raise limits."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NPROC)[1]
    return 32_768 if hard == resource.RLIM_INFINITY else min(hard, 32_768)


def _not_started(complaint: str) -> Exception:
    complaint = complaint.strip()[-1000:]
    if any(sign in complaint.lower() for sign in _NO_SUCH_PROGRAM):
        return DetectorFailed(Cause.CRASH, f"The image's command cannot be started: {complaint}")
    return SiteFault(f"The container did not start: {complaint}")


def _first_process(container: str) -> int | None:
    """Asking the engine would take longer than a short run lasts. Its cgroups carry the container's id."""
    for pid in sorted(process_ids(), reverse=True):
        with suppress(OSError):
            if container in Path(f"/proc/{pid}/cgroup").read_text():
                status = Path(f"/proc/{pid}/status").read_bytes()
                if status.partition(b"\nNSpid:")[2].partition(b"\n")[0].split()[-1:] == [b"1"]:
                    return pid
    return None
