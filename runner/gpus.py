"""What it takes to hand a GPU to a sandbox. It is named as a device file, or as in the Container Device
Interface (CDI): `nvidia.com/gpu=0`, which a specification on the machine describes."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from runner.outcomes import SiteFault
from runner.versions import version_in

# The later one wins.
SPECIFICATIONS = (Path("/etc/cdi"), Path("/var/run/cdi"))
KERNEL = Path("/sys")
_DISPLAY_CLASS = "0x03"
# CUDA opens these beside a GPU's own device file.
_OF_EVERY_NVIDIA = ("nvidiactl", "nvidia-uvm")
# Cloud machines keep NVIDIA's driver here, which is not among the libraries that every sandbox sees.
_NVIDIAS_DRIVER = Path("/usr/local/nvidia")


@dataclass(frozen=True)
class Devices:
    """`nodes` and `mounts` give the host's path for each one inside. Mounts are to be read-only."""

    nodes: Mapping[str, str] = field(default_factory=dict)
    mounts: Mapping[str, str] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)


def is_device_file(name: str) -> bool:
    return name.startswith("/dev/")


def devices_of(names: Sequence[str]) -> Devices:
    """Raises `SiteFault` for one that is not there. A specification's hooks are not run."""
    nodes, mounts, environment = dict[str, str](), dict[str, str](), dict[str, str]()
    for name in names:
        try:
            for edits in _edits(name):
                for node in edits.get("deviceNodes") or ():
                    nodes[node["path"]] = node.get("hostPath") or node["path"]
                mounts |= {each["containerPath"]: each["hostPath"] for each in edits.get("mounts") or ()}
                environment |= dict(each.split("=", 1) for each in edits.get("env") or ())
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise SiteFault(f"The CDI specification of the GPU {name} is not valid: {error!r}.") from None
    for path in (*nodes.values(), *mounts.values()):
        if not Path(path).exists():
            raise SiteFault(f"A GPU in SZBOARD_GPUS needs {path}, which is not there.")
    return Devices(nodes, mounts, environment)


def kernel_folders() -> list[tuple[Path, Path]]:
    """What CUDA reads in /sys as it starts, each with its place there: its driver, and no device but GPUs."""
    found = [*KERNEL.glob("module/nvidia*")]
    for device in KERNEL.glob("bus/pci/devices/*"):
        with suppress(OSError):
            if (device / "class").read_text().startswith(_DISPLAY_CLASS):
                found.append(device)
    return [(folder.resolve(), "/sys" / folder.relative_to(KERNEL)) for folder in sorted(found)]


def specification_version(name: str) -> tuple[int, ...]:
    return version_in(str(_described(name)[0].get("cdiVersion")))


def _edits(name: str) -> list[Any]:
    """Those for every device of its kind, and its own."""
    if is_device_file(name):
        return [{"deviceNodes": [{"path": name}]}, *_of_every_nvidia(Path(name))]
    specification, device = _described(name)
    return [specification.get("containerEdits") or {}, device["containerEdits"]]


def _of_every_nvidia(device: Path) -> Iterator[Any]:
    if not re.fullmatch(r"nvidia\d+", device.name):
        return
    beside = [path for path in map(device.with_name, _OF_EVERY_NVIDIA) if path.exists()]
    yield {"deviceNodes": [{"path": str(path)} for path in beside]}
    if _NVIDIAS_DRIVER.is_dir():
        yield {"mounts": [{"hostPath": str(_NVIDIAS_DRIVER), "containerPath": str(_NVIDIAS_DRIVER)}]}


def _described(name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The specification that has it, and its own part of that."""
    kind, _, wanted = name.partition("=")
    for specification in _specifications():
        for device in specification["devices"] if specification.get("kind") == kind else ():
            if str(device["name"]) == wanted:
                return specification, device
    folders = " or ".join(map(str, SPECIFICATIONS))
    raise SiteFault(
        f"No CDI specification in {folders} has the GPU {name}. In SZBOARD_GPUS, write names such as "
        "nvidia.com/gpu=0, or device files."
    )


def _specifications() -> Iterator[dict[str, Any]]:
    import yaml

    for folder in reversed(SPECIFICATIONS):
        for suffix, parse in ((".json", json.loads), (".yaml", yaml.safe_load)):
            for path in sorted(folder.glob(f"*{suffix}")):
                # Another vendor's broken file is no reason to fail.
                with suppress(OSError, ValueError, yaml.YAMLError):
                    if isinstance(found := parse(path.read_text()), dict):
                        yield found
