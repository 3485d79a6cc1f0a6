"""The sandbox for `command`: new namespaces of every kind, made by bubblewrap.

Its first process is a shell that reports in and waits. Until then a failure is the site's. We use the pause
to open `/output`, a folder in memory of fixed size that would otherwise vanish with the sandbox, and to put
the shell on its cores and into its cgroup.
"""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from runner.cores import PROCESSORS
from runner.gpus import devices_of, kernel_folders
from runner.leftovers import scratch_folder
from runner.limits import DEFAULT_RUN_LIMITS, MB
from runner.manifest import Manifest
from runner.outcomes import SiteFault
from runner.sandboxes.cgroups import cgroup_for, remove_abandoned_groups
from runner.sandboxes.interface import ENTRY_BYTES, OPEN_FILES, Confined, Launch, opened_folder, spawned
from runner.sandboxes.runtime import Runtime, runtime_of
from runner.sandboxes.seccomp import system_call_filter
from runner.sandboxes.watcher import Watcher
from runner.slots import Slot
from runner.versions import version_in

_NOBODY = "65534"
# In a session of its own, the detector cannot signal bubblewrap through their process group.
_FIRST_PROCESS = 'echo; read _ || exit; setsid nice -n 5 "$@"; exit'
_STARTING_SECONDS = 60
# The kernel's own limits lie a little past ours, so that we see the excess and can name it.
_SPARE_PROCESSES, _SPARE_BYTES = 16, MB
_ETC = {
    "/etc/passwd": f"detector:x:{_NOBODY}:{_NOBODY}::/tmp:/bin/sh\n",
    "/etc/hosts": "127.0.0.1 localhost sandbox\n",
}
# Earlier ones lack `--disable-userns`.
_OLDEST = (0, 8)
_START_CUDA = """
import ctypes, sys
try:
    status = ctypes.CDLL("libcuda.so.1").cuInit(0)
except OSError as error:
    sys.exit(str(error))
sys.exit(f"cuInit gave the error {status}." if status else 0)
"""
_UBUNTUS_SWITCH = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_UBUNTUS_REMEDY = (
    "AppArmor forbids user namespaces here, as it does by default from Ubuntu 24.04. To allow them to "
    "bubblewrap alone, write `abi <abi/4.0>, profile bwrap /usr/bin/bwrap flags=(unconfined) { userns, }` "
    "to /etc/apparmor.d/bwrap, and run `sudo apparmor_parser -r /etc/apparmor.d/bwrap`."
)

Mounts = list[tuple[Path, Path]]


@dataclass(frozen=True)
class Bubblewrap:
    """The `hidden` folders stay out of sight even if they lie inside the runtime."""

    python: Runtime | Path | None = None
    hidden: tuple[Path, ...] = ()

    @property
    def _runtime(self) -> Runtime:
        return self.python if isinstance(self.python, Runtime) else runtime_of(self.python)

    def check(self) -> None:
        answer = subprocess.run([_program("bwrap"), "--version"], capture_output=True, text=True)
        if () < version_in(answer.stdout) < _OLDEST:
            raise SiteFault(f"{answer.stdout.strip()} is too old. Install bubblewrap 0.8 or later.")
        self._try("", Slot(), "Python does not start in the sandbox")

    def check_gpus(self, gpus: tuple[str, ...]) -> None:
        if any("nvidia" in name for name in gpus):
            self._try(_START_CUDA, Slot(gpus=gpus), "CUDA does not start in the sandbox")

    def _try(self, code: str, slot: Slot, failure: str) -> None:
        manifest = Manifest(command=("python", "-S", "-c", code))
        with scratch_folder() as scratch:
            (scratch / "package").mkdir()
            (scratch / "package").chmod(0o755)
            with self.start(
                Launch(manifest, scratch / "package", None, DEFAULT_RUN_LIMITS, 0, slot)
            ) as confined:
                with suppress(subprocess.TimeoutExpired):
                    confined.process.wait(_STARTING_SECONDS)
                if confined.process.returncode != 0:
                    raise SiteFault(f"{failure}: {_complaint(confined.process)}")

    def remove_leftovers(self) -> None:
        remove_abandoned_groups()

    def prepare(self, manifest: Manifest) -> str:
        return self._runtime.name

    @contextmanager
    def start(self, launch: Launch) -> Iterator[Confined]:
        with ExitStack() as stack:
            process, first = self._start_sandbox(launch, stack)
            try:
                handle = os.pidfd_open(first)
                stack.callback(os.close, handle)
                stack.callback(_kill, handle)
                inside = Path(f"/proc/{first}/root")
                output, *temporary = (
                    stack.enter_context(opened_folder(inside / name))
                    for name in (launch.writes_to[1:], "tmp", "dev/shm")
                )
                # If the machine runs out of memory between two of our looks, this is what it should kill.
                with suppress(OSError):
                    Path(f"/proc/{first}/oom_score_adj").write_text("1000")
                os.sched_setaffinity(first, launch.slot.cores)
                group = stack.enter_context(cgroup_for(first, launch.limits))
                assert process.stdin
                process.stdin.write(b"\n")
            except OSError as error:
                raise SiteFault(f"The sandbox cannot be watched: {error}.") from error
            yield Confined(
                process,
                output,
                group
                or Watcher(
                    lambda: first,
                    launch.limits,
                    lambda: sum(map(_used, temporary)),
                    has_unnamed_files=bool(launch.slot.gpus),
                ),
                output_bytes=lambda: _used(output),
                kill=lambda: _kill(handle),
                explain=_explain,
            )

    def _start_sandbox(self, launch: Launch, stack: ExitStack) -> tuple["subprocess.Popen[bytes]", int]:
        bwrap, runtime, limits = _program("bwrap"), self._runtime, launch.limits
        mounts = [(path, path) for path in runtime.paths] + [(launch.package, Path("/detector"))]
        mounts += [(folder, Path(place)) for place, folder in launch.read_only.items()]
        # PyTorch and ONNX Runtime learn the processor's kind from this on ARM.
        mounts += [(PROCESSORS, PROCESSORS)] * PROCESSORS.is_dir()
        gpus, has_gpus = devices_of(launch.slot.gpus), bool(launch.slot.gpus)
        mounts += kernel_folders() if has_gpus else []
        mounts += [(Path(source), Path(place)) for place, source in gpus.mounts.items()]
        masks = [f"{folder}" for folder in self._masks(runtime.paths)]
        # CUDA names its threads by writing to /proc. That must give no hold on the first process.
        masks += ["/proc/1"] if has_gpus else []
        closed = [*masks, "/dev", "/"] if has_gpus else [*masks, "/proc", "/dev", "/"]
        outer, mounts = _as_nobody(bwrap, mounts) if os.geteuid() == 0 else ([], mounts)
        environment = {**gpus.environment, **launch.environment, "PATH": runtime.search_path, "HOME": "/tmp"}
        etc = {name: _readable(text.encode(), stack) for name, text in _ETC.items()}
        # So `os.cpu_count()` is the slot's, and a pool of processes fits it.
        online = _readable(",".join(map(str, launch.slot.cores)).encode() + b"\n", stack)
        rules = _readable(system_call_filter(has_gpus=has_gpus), stack)
        info, info_end = os.pipe()
        stack.callback(os.close, info)
        temporary = ["--size", str(limits.memory_bytes), "--tmpfs"]
        command = [
            *outer,
            *(bwrap, "--unshare-all", "--unshare-user", "--disable-userns", "--die-with-parent"),
            *("--uid", _NOBODY, "--gid", _NOBODY, "--cap-drop", "ALL", "--hostname", "sandbox"),
            *("--as-pid-1", "--seccomp", str(rules), "--info-fd", str(info_end)),
            *("--proc", "/proc", "--dev", "/dev", *temporary, "/dev/shm", *temporary, "/tmp"),
            *(word for place, source in gpus.nodes.items() for word in ("--dev-bind", source, place)),
            *("--size", str(launch.writes_mb * MB + _SPARE_BYTES), "--tmpfs", launch.writes_to),
            *(word for source, place in mounts for word in ("--ro-bind", str(source), str(place))),
            *(word for name, text in etc.items() for word in ("--file", str(text), name)),
            *("--ro-bind-data", str(online), f"{PROCESSORS}/online"),
            *(word for folder in masks for word in ("--tmpfs", folder)),
            *(word for folder in closed for word in ("--remount-ro", folder)),
            *("--chdir", "/detector", "--", _program("prlimit"), "--core=0", f"--nofile={OPEN_FILES}"),
            f"--nproc={limits.processes + _SPARE_PROCESSES}",
            *("/bin/sh", "-c", _FIRST_PROCESS, "sandbox", *runtime.command(launch.command)),
        ]
        try:
            passed = (info_end, rules, online, *etc.values())
            process = stack.enter_context(spawned(command, env=environment, pass_fds=passed, cwd="/"))
        finally:
            os.close(info_end)
        assert process.stdout
        if not (_awaited(process.stdout.fileno(), _STARTING_SECONDS) and process.stdout.read(1)):
            raise SiteFault(f"bubblewrap cannot make a sandbox here: {_complaint(process)}{_remedy()}")
        return process, json.loads(os.read(info, 4096))["child-pid"]

    def _masks(self, shown: Sequence[Path]) -> list[Path]:
        places = {
            path / folder.relative_to(path.resolve())
            for folder in map(Path.resolve, filter(Path.is_dir, self.hidden))
            for path in shown
            if folder.is_relative_to(path.resolve())
        }
        return sorted(place for place in places if places.isdisjoint(place.parents))


def _as_nobody(bwrap: str, mounts: Mounts) -> tuple[list[str], Mounts]:
    """A sandbox made by root is root to the kernel: it owns /dev/null and has no limit on processes. So root
    only puts the files where `nobody` can reach them, and `nobody` makes the sandbox."""
    staged = [(Path(f"/tmp/{number}"), place) for number, (_, place) in enumerate(mounts)]
    command = [bwrap, "--die-with-parent", "--dev-bind", "/", "/", "--tmpfs", "/tmp"]
    for (source, _), (stage, _) in zip(mounts, staged, strict=True):
        command += ["--ro-bind", str(source), str(stage)]
    command += ["--", _program("setpriv"), f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups"]
    return [*command, "--inh-caps=-all", "--"], staged


def _program(name: str) -> str:
    if sys.platform != "linux":
        raise SiteFault("The sandbox, bubblewrap, needs Linux.")
    if found := shutil.which(name):
        return found
    package = "bubblewrap" if name == "bwrap" else "util-linux"
    raise SiteFault(f"The program {name} is not installed. Install the package {package}.")


def _readable(data: bytes, stack: ExitStack) -> int:
    source, sink = os.pipe()
    stack.callback(os.close, source)
    os.write(sink, data)
    os.close(sink)
    return source


def _awaited(descriptor: int, seconds: float) -> bool:
    waiting = select.poll()
    waiting.register(descriptor, select.POLLIN)
    return bool(waiting.poll(1000 * seconds))


def _complaint(process: "subprocess.Popen[bytes]") -> str:
    assert process.stderr
    return (process.stderr.read(2000) or b"it did not answer").decode(errors="replace").strip()


def _remedy() -> str:
    with suppress(OSError):
        if _UBUNTUS_SWITCH.read_text().strip() == "1":
            return f". {_UBUNTUS_REMEDY}"
    return ""


def _used(folder: int) -> int:
    found = os.statvfs(folder)
    return (found.f_blocks - found.f_bfree) * found.f_frsize + (found.f_files - found.f_ffree) * ENTRY_BYTES


def _explain(status: int) -> None:
    if status < 0:
        raise SiteFault(f"The sandbox was ended from outside, by signal {-status}.")


def _kill(first_process: int) -> None:
    """The kernel ends a namespace's first process only after all the others."""
    with suppress(ProcessLookupError):
        signal.pidfd_send_signal(first_process, signal.SIGKILL)
    _awaited(first_process, _STARTING_SECONDS)
