"""The Python that `command` detectors get, and the host's files that it takes to run it."""

import hashlib
import json
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from runner.outcomes import SiteFault

# Programs and libraries, but not all of /usr: sites are installed in /usr/src and /usr/local/var.
_PARTS = ("bin", "sbin", "lib", "lib32", "lib64", "libexec")
_SYSTEM = (
    *(Path(top, part) for top in ("/", "/usr", "/usr/local") for part in _PARTS),
    *map(Path, ("/usr/share", "/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts")),
)
# An editable install points into a checkout, where the data folder may lie too. Only these are shown of it.
_OURS = ("detectors", "runner", "scoring", "signals", "szboard")
_DESCRIBE = """
import importlib.metadata, importlib.util, json, pathlib, platform, re, sys

def pinned(package):
    head = (package.read_text("METADATA") or package.read_text("PKG-INFO") or "").partition("\\n\\n")[0]
    fields = dict(re.findall(r"(?m)^(Name|Version): *(\\S+)", head))
    return "{Name}=={Version}".format(**fields) if len(fields) == 2 else None

found = filter(None, map(importlib.util.find_spec, sys.argv[1:]))
print(json.dumps({
    "version": platform.python_version(),
    "prefixes": [sys.prefix, sys.base_prefix, str(pathlib.Path(sys.executable).resolve().parents[1])],
    "sources": [folder for each in found for folder in each.submodule_search_locations or ()],
    "packages": sorted(set(filter(None, map(pinned, importlib.metadata.distributions()))), key=str.lower),
}))
"""


@dataclass(frozen=True)
class Runtime:
    python: Path
    version: str
    packages: tuple[str, ...]
    paths: tuple[Path, ...]

    @property
    def name(self) -> str:
        listed = hashlib.sha256("".join(f"{package}\n" for package in self.packages).encode())
        return f"Python {self.version}, {len(self.packages)} packages (list {listed.hexdigest()[:12]})"

    @property
    def search_path(self) -> str:
        return f"{self.python.parent}:/usr/local/bin:/usr/bin:/bin"

    def command(self, written: tuple[str, ...]) -> list[str]:
        return [str(self.python) if written[0] in ("python", "python3") else written[0], *written[1:]]


@cache
def runtime_of(python: Path | None = None) -> Runtime:
    """By default, the environment that szboard itself runs in."""
    python = (python or Path(sys.executable)).absolute()
    try:
        asked = subprocess.run([python, "-I", "-c", _DESCRIBE, *_OURS], capture_output=True, check=True)
        found = json.loads(asked.stdout)
    except (OSError, subprocess.CalledProcessError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not a working Python"
        raise SiteFault(f"The runtime {python} cannot be used: {reason}.") from None
    own = [Path(prefix, part) for prefix in found["prefixes"] for part in (*_PARTS, "pyvenv.cfg")]
    wanted = {path for path in (*_SYSTEM, *own, *map(Path, found["sources"])) if path.exists()}
    outermost = sorted(path for path in wanted if wanted.isdisjoint(path.parents))
    return Runtime(python, found["version"], tuple(found["packages"]), tuple(outermost))
