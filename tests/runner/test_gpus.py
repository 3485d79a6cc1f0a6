"""What a slot with a GPU is given, and no more. No GPU is needed: a stand-in for CUDA's library does what
the real one does as it starts."""

import json
import shutil
import subprocess
from contextlib import nullcontext

import pytest

from runner.detector import unpacked
from runner.gpus import devices_of
from runner.limits import RunLimits
from runner.outcomes import Cause, SiteFault
from runner.package import read_package
from runner.sandboxes.containers import Containers
from runner.slots import Slot
from tests.support.sandboxes import package
from tests.support.services import need

GPU = "nvidia.com/gpu=0"
CUDA = r"""
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int cuInit(unsigned flags) {
    char name[64];
    snprintf(name, sizeof name, "/proc/self/task/%d/comm", gettid());
    int failed = write(open(name, O_WRONLY), "cuda", 4) < 0 || memfd_create("cuda", 0) < 0;
    failed |= access("/sys/module/nvidia/initstate", R_OK) || access("/dev/nvidia0", W_OK);
    return failed || access("/sys/bus/pci/devices/0000:01:00.0/class", R_OK) ? 304 : 0;
}
"""


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """It has a GPU and a network card."""
    files = {"module/nvidia/initstate": "live", "module/other/initstate": "live"}
    files |= {"devices/0000:01:00.0/class": "0x030200", "devices/0000:02:00.0/class": "0x020000"}
    for name, text in files.items():
        (tmp_path / "sys" / name).parent.mkdir(parents=True)
        (tmp_path / "sys" / name).write_text(text)
    (tmp_path / "sys/bus/pci/devices").mkdir(parents=True)
    for device in (tmp_path / "sys/devices").iterdir():
        (tmp_path / "sys/bus/pci/devices" / device.name).symlink_to(device)
    (tmp_path / "driver").mkdir()
    common = {"env": ["LD_LIBRARY_PATH=/driver"]}
    common["mounts"] = [{"hostPath": str(tmp_path / "driver"), "containerPath": "/driver"}]
    own = {
        "name": "0",
        "containerEdits": {"deviceNodes": [{"path": "/dev/nvidia0", "hostPath": "/dev/zero"}]},
    }
    specification = {
        "cdiVersion": "0.7.0",
        "kind": "nvidia.com/gpu",
        "devices": [own],
        "containerEdits": common,
    }
    (tmp_path / "nvidia.json").write_text(json.dumps(specification))
    monkeypatch.setattr("runner.gpus.SPECIFICATIONS", (tmp_path,))
    monkeypatch.setattr("runner.gpus.KERNEL", tmp_path / "sys")
    return tmp_path


@pytest.fixture
def run(sandbox, eeg, machine):
    def run(code, gpus=(GPU,), **limits):
        with unpacked(read_package(package(code)), sandbox) as detector:
            return detector.run("a", eeg, RunLimits(**limits), Slot(gpus=gpus))

    return run


def told(outcome):
    assert outcome.cause is None, (outcome.detail, outcome.messages)
    return json.loads(outcome.messages)


def test_the_machine_check_starts_cuda_in_the_sandbox(sandbox, machine):
    compiler = [need(shutil.which("cc"), "A C compiler"), "-shared", "-fPIC", "-xc", "-"]
    subprocess.run([*compiler, "-o", machine / "driver/libcuda.so.1"], input=CUDA, text=True, check=True)
    sandbox.check_gpus((GPU,))
    shutil.rmtree(machine / "sys/module/nvidia")
    with pytest.raises(SiteFault, match="CUDA does not start in the sandbox: cuInit gave the error 304"):
        sandbox.check_gpus((GPU,))


def test_only_a_slot_with_a_gpu_is_opened_up_and_only_so_far(run):
    code = """
        import ctypes, glob
        def works(act):
            try:
                return act() is not None
            except OSError:
                return False
        def writes(path):
            return works(lambda: os.open(path, os.O_WRONLY))
        print(json.dumps({
            "names its threads": writes(f"/proc/self/task/{os.getpid()}/comm"),
            "makes unnamed files": works(lambda: os.memfd_create("a")),
            "sees": sorted(glob.glob("/sys/module/*") + glob.glob("/sys/bus/*/*/*")),
            "writes": [*filter(writes, ["/proc/1/mem", "/proc/1/task/1/mem", "/proc/1/oom_score_adj",
                "/proc/sys/kernel/hostname", "/proc/sys/vm/drop_caches", "/proc/sysrq-trigger",
                "/sys/module/nvidia/initstate", "/sys/bus/pci/devices/0000:01:00.0/class"])],
            "shares memory": ctypes.CDLL(None).shmget(0, 4096, 0o600) >= 0,
            "capabilities": int(open("/proc/self/status").read().split("CapEff:")[1].split()[0], 16),
        }))
        write()
    """
    closed = {"names its threads": False, "makes unnamed files": False, "sees": [], "writes": []}
    closed |= {"shares memory": False, "capabilities": 0}
    opened = {"names its threads": True, "makes unnamed files": True}
    opened["sees"] = ["/sys/bus/pci/devices/0000:01:00.0", "/sys/module/nvidia"]
    assert (told(run(code, gpus=())), told(run(code))) == (closed, closed | opened)


@pytest.mark.parametrize("is_watched", [False, True])
def test_unnamed_files_count_as_memory(run, monkeypatch, is_watched):
    if is_watched:
        monkeypatch.setattr("runner.sandboxes.bubblewrap.cgroup_for", lambda *_: nullcontext())
    code = "held = os.memfd_create('a')\nfor _ in range(200): os.write(held, bytes(10**6))\ntime.sleep(20)"
    assert run(code, memory_mb=100).cause == Cause.MEMORY


def test_a_device_file_of_nvidias_brings_those_that_all_its_gpus_need(tmp_path, monkeypatch):
    monkeypatch.setattr("runner.gpus.is_device_file", lambda name: True)
    for name in ("nvidia0", "nvidia1", "nvidiactl", "nvidia-uvm"):
        (tmp_path / name).touch()
    monkeypatch.setattr("runner.gpus._NVIDIAS_DRIVER", driver := tmp_path / "driver")
    devices = devices_of([f"{tmp_path}/nvidia1"])
    assert list(devices.nodes) == [f"{tmp_path}/{name}" for name in ("nvidia1", "nvidiactl", "nvidia-uvm")]
    assert devices.mounts == {}
    driver.mkdir()
    assert devices_of([f"{tmp_path}/nvidia1"]).mounts == {str(driver): str(driver)}


def podman_of(version):
    host = {"host": {"cgroupControllers": ["memory"]}, "store": {"graphRoot": "/"}}
    return Containers(("sh", "-c", 'echo "$0"', json.dumps(host | {"version": {"Version": version}})))


def test_a_podman_that_cannot_read_the_specification_is_refused_by_name(machine):
    podman_of("5.1.0").check_gpus((GPU,))
    with pytest.raises(SiteFault, match=r"Podman 4\.9\.3 cannot read .* Upgrade to Podman 5\.1"):
        podman_of("4.9.3").check_gpus((GPU,))


def test_a_podman_that_is_too_old_for_anything_is_refused_by_name():
    podman_of("4.3.1").check()
    with pytest.raises(SiteFault, match=r"Podman 3\.4\.4 is too old"):
        podman_of("3.4.4").check()
