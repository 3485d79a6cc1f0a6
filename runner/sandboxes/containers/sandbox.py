"""One container for each recording. The engine itself holds it to its memory, processes and cores."""

import os
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runner.leftovers import IN_MEMORY, afterwards, locked, scratch_folder
from runner.limits import MB
from runner.manifest import Manifest
from runner.outcomes import Cause, DetectorFailed, SiteFault
from runner.sandboxes.containers.accounts import NOT_IN_FORCE, Accounts, is_first_process
from runner.sandboxes.containers.engine import Engine, Facts, complaint
from runner.sandboxes.containers.files import Writes, copy_out, make_writable, volumes_of
from runner.sandboxes.containers.images import Image, Images, id_of
from runner.sandboxes.containers.options import cgroup_options, gpu_options, most_written, options_for
from runner.sandboxes.containers.pulled import Pulled
from runner.sandboxes.interface import Confined, Launch, opened_folder, spawned

# Its value is a folder that the container's worker has locked.
_OWNER = "szboard.folder"
_KILLED = 128 + 9
_NO_SUCH_PROGRAM = ("executable file", "exec:", "no command", "unable to find user", "no matching entries")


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
        cgroup_options(self._engine.check())

    def check_gpus(self, gpus: tuple[str, ...]) -> None:
        gpu_options(self._engine.facts, gpus)

    def pin(self, image: str) -> str:
        """The name, by digest, of what this name stands for now. Raises `Refused` if there is none."""
        cgroup_options(self._engine.facts)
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
    def start(self, launch: Launch) -> Iterator[Confined]:
        engine, name = self._engine, f"szboard-{uuid.uuid4().hex}"
        removal = [*_removal(engine.facts), name]
        with ExitStack() as stack:
            image = self._images.get(launch.manifest.image or "")
            scratch = stack.enter_context(scratch_folder(IN_MEMORY if IN_MEMORY.is_dir() else None))
            (output := scratch / "output").mkdir()
            stack.enter_context(afterwards([*engine.command, *removal]))
            container = _create(engine, launch, image, f"--name={name}", f"--label={_OWNER}={scratch}")
            accounts, writes = (
                Accounts(container, launch.limits),
                Writes(engine, name, image, most_written(launch)),
            )
            stack.enter_context(writes.watched())
            if engine.facts.is_podman:
                _initialize(engine, container, accounts, launch, scratch)
            # The engine's warnings would stand among the detector's messages.
            start = [*engine.command, "--log-level=error", "start", "-ai", name]
            client = stack.enter_context(spawned(start, cwd=scratch))
            accounts.await_start(client)
            yield Confined(
                client,
                stack.enter_context(opened_folder(output)),
                accounts,
                # It is judged as it is copied.
                output_bytes=lambda: 0,
                kill=partial(_kill, engine, removal, client),
                explain=partial(_conclude, engine, name, launch, writes, output),
            )


def _removal(facts: Facts) -> list[str]:
    return ["rm", "--force", "--volumes", *(["--time=0"] if facts.is_podman else [])]


def _create(engine: Engine, launch: Launch, image: Image, *naming: str) -> str:
    program = [f"--entrypoint={word}" for word in launch.command[:1]]
    options = [*naming, *options_for(engine.facts, launch), *program]
    created = engine.run("create", *options, id_of(image), *launch.command[1:])
    if created.returncode:
        raise _not_started(engine, complaint(created.stderr))
    container = created.stdout.decode().strip()
    # Podman closes `/` even to its owner, which Docker does not.
    needed = {launch.writes_to, "/"} if engine.facts.is_podman else {launch.writes_to}
    wanted = {*needed, "/tmp", "/var/tmp", *volumes_of(image)} - launch.read_only.keys()
    # In a few images one of the others is a link, which an engine will not replace.
    if make_writable(engine, container, wanted) and (said := make_writable(engine, container, needed)):
        raise _not_started(engine, said)
    return container


def _initialize(engine: Engine, container: str, accounts: Accounts, launch: Launch, scratch: Path) -> None:
    """Podman can make the first process and hold it back, so its limit is read before the image runs."""
    # Podman leaves a file in its working folder when memory runs out.
    made = engine.run("init", container, folder=scratch)
    if made.returncode:
        raise _not_started(engine, complaint(made.stderr))
    accounts.look()
    if not accounts.first_process:
        # If its processes are hidden from us, as in a virtual machine, it runs unmeasured.
        if is_first_process(engine.inspect(container)["State"]["Pid"]):
            raise SiteFault(NOT_IN_FORCE)
        return
    # Without the cpuset controller, this alone puts it on its cores.
    for thread in accounts.threads:
        with suppress(OSError):
            os.sched_setaffinity(thread, launch.slot.cores)


def _kill(engine: Engine, removal: list[str], client: "subprocess.Popen[bytes]") -> None:
    if client.returncode is None:
        try:
            engine.ask(*removal)
        finally:
            client.kill()


def _conclude(engine: Engine, name: str, launch: Launch, writes: Writes, output: Path, status: int) -> None:
    """Raise if we know better than the exit status how it ended. Otherwise its output is in `output`."""
    state, limits = engine.inspect(name)["State"], launch.limits
    if state["StartedAt"].startswith("0001"):
        raise _not_started(engine, state.get("Error") or complaint(engine.run("start", name).stderr))
    if state["Running"] or state["ExitCode"] != status:
        raise engine.fault(f"{engine.name} lost its connection to the container.")
    if copy_out(engine, name, launch.writes_to, output, enough=launch.writes_mb * MB) > launch.writes_mb * MB:
        raise DetectorFailed(Cause.BAD_OUTPUT, f"It wrote more than the limit of {launch.writes_mb:,} MB.")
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


def _not_started(engine: Engine, said: str) -> Exception:
    if any(sign in said.lower() for sign in _NO_SUCH_PROGRAM):
        return DetectorFailed(Cause.CRASH, f"The image's command cannot be started: {said}")
    return engine.fault(f"The container did not start: {said}")
