"""Small detectors, EEG for them, and sandboxes of the tests' own."""

import io
import json
import os
import tempfile
import textwrap
import zipfile
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

from runner.detector import unpacked
from runner.limits import RunLimits
from runner.outcomes import SiteFault
from runner.package import read_package
from runner.sandboxes.bubblewrap import Bubblewrap
from runner.sandboxes.runtime import runtime_of
from runner.sandboxes.watcher import process_ids
from signals.edf import open_edf
from signals.simulation import SimulatedEeg
from signals.writing import write_edf
from tests.support.engines import Podman as Podman

ELECTRODES = ("C3", "P3", "C4", "P4")
CHANNELS = ["C3-P3", "C4-P4"]
PRELUDE = """
import json, os, sys, time
OUT = "/output/" + os.environ.get("OUTPUT", "")
def write(*rows):
    with open(OUT, "w") as file:
        file.write("onset\\tduration\\teventType\\n" + "".join(f"{a}\\t{b}\\tsz\\n" for a, b in rows))
def seconds():
    header = json.loads(sys.stdin.buffer.readline())
    while second := sys.stdin.buffer.read(4 * header["rate"] * len(header["channels"])):
        yield second
def length():
    return int(open("/data/" + os.environ["INPUT"], "rb").read(244)[236:])
"""


@cache
def _why_not():
    try:
        return Bubblewrap().check()
    except SiteFault as error:
        return str(error)


def need_bubblewrap():
    if reason := _why_not():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return Bubblewrap()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name) if isinstance(name, str) else name, content)
    return packed.getvalue()


def manifest(**keys):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def package(code, **keys):
    """A zip whose detector is this Python code, which may use what PRELUDE defines."""
    keys = {"command": ["python", "-S", "detect.py"], "channels": CHANNELS} | keys
    return zipped({"detector.toml": manifest(**keys), "detect.py": PRELUDE + textwrap.dedent(code)})


def write_eeg(path, seconds=10, seizures=(), electrodes=ELECTRODES, rate=256, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf(path, SimulatedEeg(path.stem, seconds, seizures, electrodes=electrodes, rate=rate, seed=seed))
    return open_edf(path)


def run_once(archive, sandbox, file, **limits):
    with unpacked(read_package(archive), sandbox) as detector:
        return detector.run(file.path.stem, file, RunLimits(**limits))


def processes_with(word):
    """The ids of the living processes whose command line holds this word."""
    found = []
    for pid in process_ids():
        with suppress(OSError):
            found += [pid] * (word.encode() in Path(f"/proc/{pid}/cmdline").read_bytes())
    return found


@contextmanager
def ordinary_user():
    """A folder, and the words that run a command there as someone other than root."""
    with tempfile.TemporaryDirectory(prefix="szboard-user-") as name:
        Path(name).chmod(0o777)
        if os.geteuid():
            yield Path(name), []
            return
        # Python may be installed in root's home. The user gets a view in which that holds Python alone.
        paths = runtime_of().paths
        closed = {up for path in paths for up in path.parents if not up.stat().st_mode & 0o001}
        view = ["bwrap", "--die-with-parent", "--dev-bind", "/", "/", "--chdir", name]
        view += [word for up in sorted(closed) for word in ("--tmpfs", str(up))]
        for path in (path for path in paths if closed.intersection(path.parents)):
            view += ["--dir", str(path.parent), "--ro-bind", str(path), str(path)]
        yield Path(name), [*view, "setpriv", "--reuid=54321", "--regid=54321", "--clear-groups"]
