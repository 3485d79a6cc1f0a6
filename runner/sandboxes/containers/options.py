"""What an engine is told about a container: its confinement, its limits and its GPUs."""

import math
import sys
from functools import cache

from runner.gpus import devices_of, is_device_file, specification_version
from runner.limits import MB
from runner.outcomes import SandboxAway, SiteFault
from runner.sandboxes.containers.engine import ANSWER_SECONDS, Facts
from runner.sandboxes.delegation import ROOT, controllers_below, parent_folders
from runner.sandboxes.interface import OPEN_FILES, Launch

# The runtime's own threads, before the image's command takes its place, and one of ours.
_LEAST_PROCESSES = 11
_NVIDIA = "nvidia.com/gpu="
_NEWER_CDI, _PODMAN_FOR_IT = (0, 7), (5, 1)


def cgroup_options(facts: Facts) -> tuple[list[str], frozenset[str]]:
    """Where the container's cgroup goes, and the controllers that it has there.

    Without one for memory, both engines at most warn, and run the container with no limit.
    """
    options, controllers = [], facts.controllers
    if facts.uses_our_cgroup:
        try:
            parent = parent_folders()["memory"]
            options, controllers = [f"--cgroup-parent=/{parent.relative_to(ROOT)}"], controllers_below(parent)
        except OSError:
            raise SandboxAway(
                "Podman cannot limit memory here: it has neither a login session nor a cgroup of its own. "
                "Give the service Delegate=yes, as szboard's own systemd unit does."
            ) from None
    if "memory" not in controllers:
        raise SandboxAway("The container engine cannot limit memory here. Without root it needs cgroups v2.")
    return options, controllers


def most_written(launch: Launch) -> int:
    return max(launch.limits.memory_bytes, (launch.writes_mb + 1) * MB)


def options_for(facts: Facts, launch: Launch) -> list[str]:
    limits, cores = launch.limits, launch.slot.cores
    options, controllers = cgroup_options(facts)
    options += [
        *("--interactive", "--pull=never", "--network=none", "--hostname=sandbox", "--no-healthcheck"),
        *("--cap-drop=ALL", "--security-opt=no-new-privileges", "--log-driver=none", "--ipc=private"),
        *(f"--{name}={limits.memory_bytes}" for name in ("memory", "memory-swap", "shm-size")),
        *(f"--pids-limit={max(limits.processes + 1, _LEAST_PROCESSES)}", "--ulimit=core=0:0"),
        *(f"--ulimit=nofile={OPEN_FILES}:{OPEN_FILES}", f"--ulimit=nproc={_most_processes()}"),
        f"--ulimit=fsize={most_written(launch)}",
        *(f"--volume={folder}:{place}:ro" for place, folder in launch.read_only.items()),
        *gpu_options(facts, launch.slot.gpus),
        *(f"--env={name}={value}" for name, value in launch.environment.items()),
    ]
    if facts.is_podman:
        options += ["--http-proxy=false", "--systemd=false", "--image-volume=ignore"]
        # The last resort, if no worker ever comes back. A starved detector may take twice its time.
        options += [f"--timeout={2 * math.ceil(launch.wall_seconds) + ANSWER_SECONDS}"]
    # Elsewhere the engine is in a virtual machine, with other cores than ours.
    if "cpuset" in controllers and sys.platform == "linux":
        options += [f"--cpuset-cpus={','.join(map(str, cores))}"]
    elif "cpu" in controllers:
        options += [f"--cpu-quota={100_000 * len(cores)}", "--cpu-period=100000"]
    return [*options, *(["--cpu-shares=256"] if "cpu" in controllers else [])]


def gpu_options(facts: Facts, gpus: tuple[str, ...]) -> list[str]:
    """Raises `SiteFault` if the engine could not hand them over."""
    if gpus and not facts.knows_cdi and all(name.startswith(_NVIDIA) for name in gpus):
        return [f'--gpus="device={",".join(name.removeprefix(_NVIDIA) for name in gpus)}"']
    # CUDA's images ask for every GPU in this variable, and NVIDIA's runtime would hand them over.
    options = ["--env=NVIDIA_VISIBLE_DEVICES=void"]
    by_engine = [name for name in gpus if facts.knows_cdi and not is_device_file(name)]
    is_old = facts.is_podman and facts.version < _PODMAN_FOR_IT
    if is_old and any(specification_version(name) >= _NEWER_CDI for name in by_engine):
        raise SiteFault(
            f"Podman {'.'.join(map(str, facts.version))} cannot read the GPUs' CDI specification, which is "
            "of version 0.7 or later. Upgrade to Podman 5.1, or write the specification again with "
            "`nvidia-ctk cdi generate --feature-flag no-additional-gids-for-device-nodes`."
        )
    by_us = devices_of([name for name in gpus if name not in by_engine])
    return [
        *options,
        *(f"--device={name}" for name in by_engine),
        *(f"--device={source}:{place}:rw" for place, source in by_us.nodes.items()),
        *(f"--volume={source}:{place}:ro" for place, source in by_us.mounts.items()),
        *(f"--env={name}={value}" for name, value in by_us.environment.items()),
    ]


@cache
def _most_processes() -> int:
    """Podman asks for more than this by default, and then fails where it may not raise limits."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NPROC)[1]
    return 32_768 if hard == resource.RLIM_INFINITY else min(hard, 32_768)
