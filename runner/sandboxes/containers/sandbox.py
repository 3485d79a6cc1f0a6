"""One container for each recording. The engine itself holds it to its memory, processes and cores."""

import math
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from runner.gpus import devices_of, is_device_file
from runner.leftovers import IN_MEMORY, afterwards, locked, scratch_folder
from runner.limits import MB
from runner.manifest import Manifest
from runner.outcomes import Cause, DetectorFailed, SiteFault
from runner.sandboxes.containers.accounts import Accounts
from runner.sandboxes.containers.engine import ANSWER_SECONDS, Engine, Facts, complaint
from runner.sandboxes.containers.files import Writes, copy_out, open_to_all, volumes_of
from runner.sandboxes.containers.images import Image, Images, id_of
from runner.sandboxes.containers.pulled import Pulled
from runner.sandboxes.interface import OPEN_FILES, Confined, Task, opened_folder, spawned

# Its value is a folder that the container's worker has locked.
_OWNER = "szboard.folder"
# The runtime's own threads, before the image's command takes its place.
_LEAST_PROCESSES = 10
_KILLED = 128 + 9
_NO_SUCH_PROGRAM = ("executable file", "exec:", "no command", "unable to find user", "no matching entries")
_NVIDIA = "nvidia.com/gpu="


@dataclass(frozen=True)
class Containers:
    """`engine` is a command with its options. An image that is not there is pulled only from `registries`,
    and removed again as `pulled` says."""

    engine: tuple[str, ...] = ()
    registries: tuple[str, ...] = ()
    pulled: Pulled | None = None

    @property
    def _engine(self) -> Engine:
        return Engine(self.engine)

    @property
    def _images(self) -> Images:
        return Images(self._engine, self.registries, self.pulled)

    def check(self) -> None:
        self._engine.check()
        self._check_limits()

    def _check_limits(self) -> None:
        # Without the cgroup for it, both engines only warn, and run the container with no limit.
        if "memory" not in self._engine.facts.controllers:
            raise SiteFault(
                f"{self._engine.name} cannot limit memory here. Without root it needs cgroups v2."
            )

    def pin(self, image: str) -> str:
        """The name, by digest, of what this name stands for now. Raises `Refused` if there is none."""
        self._check_limits()
        return self._images.pin(image)

    def prepare(self, manifest: Manifest) -> str:
        return self.pin(manifest.image or "")

    def remove_leftovers(self) -> None:
        with suppress(SiteFault):
            for container in self._engine.ask("ps", "--all", "--quiet", f"--filter=label={_OWNER}").split():
                with suppress(SiteFault, OSError):
                    folder = Path(self._engine.inspect(container)["Config"]["Labels"][_OWNER])
                    with locked(folder) as is_abandoned:
                        if is_abandoned or not folder.exists():
                            self._engine.ask(*_removal(self._engine.facts), container)

    @contextmanager
    def start(self, task: Task) -> Iterator[Confined]:
        engine, name = self._engine, f"szboard-{uuid.uuid4().hex}"
        removal = [*_removal(engine.facts), name]
        with ExitStack() as stack:
            image = self._images.get(task.manifest.image or "")
            scratch = stack.enter_context(scratch_folder(IN_MEMORY if IN_MEMORY.is_dir() else None))
            (output := scratch / "output").mkdir()
            stack.enter_context(afterwards([*engine.command, *removal]))
            container = _create(engine, task, image, f"--name={name}", f"--label={_OWNER}={scratch}")
            accounts, writes = (
                Accounts(container, task.limits),
                Writes(engine, name, image, _most_written(task)),
            )
            stack.enter_context(writes.watched())
            # Podman leaves a file in its working folder when memory runs out.
            client = stack.enter_context(spawned([*engine.command, "start", "-ai", name], cwd=scratch))
            accounts.await_start(client)
            yield Confined(
                client,
                stack.enter_context(opened_folder(output)),
                accounts,
                # It is judged as it is copied.
                output_bytes=lambda: 0,
                kill=partial(_kill, engine, removal, client),
                explain=partial(_conclude, engine, name, task, writes, output),
            )


def _removal(facts: Facts) -> list[str]:
    return ["rm", "--force", "--volumes", *(["--time=0"] if facts.is_podman else [])]


def _most_written(task: Task) -> int:
    return max(task.limits.memory_bytes, (task.writes_mb + 1) * MB)


def _create(engine: Engine, task: Task, image: Image, *naming: str) -> str:
    program = [f"--entrypoint={word}" for word in task.command[:1]]
    options = [*naming, *_options(engine.facts, task), *program]
    created = engine.run("create", *options, id_of(image), *task.command[1:])
    if created.returncode:
        raise _not_started(engine, complaint(created.stderr))
    container = created.stdout.decode().strip()
    wanted = {task.writes_to, "/tmp", "/var/tmp", *volumes_of(image)} - task.read_only.keys()
    # In a few images one of the others is a link, which an engine will not replace.
    if open_to_all(engine, container, wanted) and (said := open_to_all(engine, container, {task.writes_to})):
        raise _not_started(engine, said)
    return container


def _options(facts: Facts, task: Task) -> list[str]:
    limits, cores = task.limits, task.slot.cores
    options = [
        *("--interactive", "--pull=never", "--network=none", "--hostname=sandbox", "--no-healthcheck"),
        *("--cap-drop=ALL", "--security-opt=no-new-privileges", "--log-driver=none", "--ipc=private"),
        *(f"--{name}={limits.memory_bytes}" for name in ("memory", "memory-swap", "shm-size")),
        *(f"--pids-limit={max(limits.processes + 1, _LEAST_PROCESSES)}", "--ulimit=core=0:0"),
        *(f"--ulimit=nofile={OPEN_FILES}:{OPEN_FILES}", f"--ulimit=nproc={_most_processes()}"),
        f"--ulimit=fsize={_most_written(task)}",
        *(f"--volume={folder}:{place}:ro" for place, folder in task.read_only.items()),
        *_gpu_options(facts, task.slot.gpus),
        *(f"--env={name}={value}" for name, value in task.environment.items()),
    ]
    if facts.is_podman:
        options += ["--http-proxy=false", "--systemd=false", "--image-volume=ignore"]
        # The last resort, if no worker ever comes back. A starved detector may take twice its time.
        options += [f"--timeout={2 * math.ceil(task.wall_seconds) + ANSWER_SECONDS}"]
    # Elsewhere the engine is in a virtual machine, with other cores than ours.
    if "cpuset" in facts.controllers and sys.platform == "linux":
        options += [f"--cpuset-cpus={','.join(map(str, cores))}"]
    elif "cpu" in facts.controllers:
        options += [f"--cpu-quota={100_000 * len(cores)}", "--cpu-period=100000"]
    return [*options, *(["--cpu-shares=256"] if "cpu" in facts.controllers else [])]


def _gpu_options(facts: Facts, gpus: tuple[str, ...]) -> list[str]:
    if gpus and not facts.knows_cdi and all(name.startswith(_NVIDIA) for name in gpus):
        return [f'--gpus="device={",".join(name.removeprefix(_NVIDIA) for name in gpus)}"']
    # CUDA's images ask for every GPU in this variable, and NVIDIA's runtime would hand them over.
    options = ["--env=NVIDIA_VISIBLE_DEVICES=void"]
    by_engine = [name for name in gpus if facts.knows_cdi and not is_device_file(name)]
    by_us = devices_of([name for name in gpus if name not in by_engine])
    return [
        *options,
        *(f"--device={name}" for name in by_engine),
        *(f"--device={source}:{place}:rw" for place, source in by_us.nodes.items()),
        *(f"--volume={source}:{place}:ro" for place, source in by_us.mounts.items()),
        *(f"--env={name}={value}" for name, value in by_us.environment.items()),
    ]


def _kill(engine: Engine, removal: list[str], client: "subprocess.Popen[bytes]") -> None:
    if client.returncode is None:
        try:
            engine.ask(*removal)
        finally:
            client.kill()


def _conclude(engine: Engine, name: str, task: Task, writes: Writes, output: Path, status: int) -> None:
    """Raise if we know better than the exit status how it ended. Otherwise its output is in `output`."""
    state, limits = engine.inspect(name)["State"], task.limits
    if state["StartedAt"].startswith("0001"):
        raise _not_started(engine, state.get("Error") or complaint(engine.run("start", name).stderr))
    if state["Running"] or state["ExitCode"] != status:
        raise engine.fault(f"{engine.name} lost its connection to the container.")
    if copy_out(engine, name, task.writes_to, output, enough=task.writes_mb * MB) > task.writes_mb * MB:
        raise DetectorFailed(Cause.BAD_OUTPUT, f"It wrote more than the limit of {task.writes_mb:,} MB.")
    writes.measure()
    if writes.is_too_much:
        detail = f"It wrote {writes.size / MB:,.0f} MB of files. Their limit is that of memory"
        raise DetectorFailed(Cause.MEMORY, f"{detail}, {limits.memory_mb:,} MB.")
    if writes.is_disk_endangered:
        raise SiteFault(
            f"The disk of {engine.facts.store} lost half of its room, so the container was ended."
        )
    if status and (state["OOMKilled"] or status == _KILLED):
        detail = (
            f"It was killed, as a rule for needing more memory than the limit of {limits.memory_mb:,} MB."
        )
        raise DetectorFailed(Cause.MEMORY, detail)


@cache
def _most_processes() -> int:
    """Podman asks for more than this by default, and then fails where it may not raise limits."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NPROC)[1]
    return 32_768 if hard == resource.RLIM_INFINITY else min(hard, 32_768)


def _not_started(engine: Engine, said: str) -> Exception:
    if any(sign in said.lower() for sign in _NO_SUCH_PROGRAM):
        return DetectorFailed(Cause.CRASH, f"The image's command cannot be started: {said}")
    return engine.fault(f"The container did not start: {said}")
