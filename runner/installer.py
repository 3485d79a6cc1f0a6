"""uv, in a sandbox of its own: it has the network, the wheels and one folder to write to, and sees no EEG.

It takes wheels only, which it merely unpacks. So none of their code runs here, in the sandbox or out of it.
"""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from runner.limits import MB
from runner.outcomes import SiteFault
from runner.requirements import REQUIREMENTS
from runner.sandboxes.interface import folder_bytes
from runner.sandboxes.runtime import Runtime
from scoring.core.problems import Problem, Refused

_FOR_THE_NETWORK = ("resolv.conf", "hosts", "nsswitch.conf", "ssl/certs", "pki/tls/certs", "pki/ca-trust")
_CERTIFICATES = ("SSL_CERT_FILE", "SSL_CERT_DIR")
_PASSED_ON = re.compile(r"(https?|all|no)_proxy|SSL_CERT_(FILE|DIR)|UV_HTTP_\w+", re.IGNORECASE)
_SITES_FAULT = re.compile(
    r"^bwrap: |failed to fetch|request failed|error sending request|HTTP status|could not be queried"
    r"|\(os error|network timeout|error decoding response|forbidden error",
    re.IGNORECASE,
)
_COMPILING_BYTES = 2000 * MB
_LOOK_SECONDS = 0.5


@dataclass(frozen=True)
class Installer:
    """One job in `folder`, for the Python of `base`. `sources` are indexes' URLs or folders, by setting."""

    sources: Mapping[str, str] = field(repr=False)
    base: Runtime
    folder: Path
    most_bytes: int
    seconds: float
    confined: bool
    pulse: Callable[[], None]
    began: float = field(default_factory=time.monotonic)

    def resolve(self, requirements: Sequence[str]) -> tuple[str, ...]:
        options = ("--no-header", "--no-annotate", "--only-binary=:all:", f"--python={self.base.python}")
        return tuple(self._uv("pip", "compile", *options, "-", given=requirements).split())

    def install(self, pins: Sequence[str]) -> None:
        """The new Python is only asked about itself while it has no library."""
        self._uv("venv", "--allow-existing", "--no-project", f"--python={self.base.python}", str(self.folder))
        options = ("--no-deps", "--only-binary=:all:", "--link-mode=hardlink", f"--python={self.folder}")
        self._uv("pip", "install", *options, "--requirements", "-", given=pins)
        shutil.rmtree(self._cache)
        if self.confined:
            # Read-only, every recording would pay for this anew. A file that does not compile does no harm.
            python = ["prlimit", f"--as={_COMPILING_BYTES}", str(self.base.python), "-I", "-S"]
            self._run(
                [*self._sandbox(), *python, "-m", "compileall", "-qq", str(self.folder / "lib")], {}, ()
            )

    @property
    def _cache(self) -> Path:
        return self.folder / ".cache"

    def _uv(self, *arguments: str, given: Sequence[str] = ()) -> str:
        from uv import find_uv_bin

        program, shown = find_uv_bin(), [f"/etc/{name}" for name in _FOR_THE_NETWORK]
        shown += filter(None, map(os.environ.get, _CERTIFICATES))
        # Not among the arguments, where any user of the machine could read a password.
        environment = {name: value for name, value in os.environ.items() if _PASSED_ON.fullmatch(name)}
        environment |= {"UV_NO_WRAP": "1", "UV_CACHE_DIR": str(self._cache), "UV_NATIVE_TLS": "1"}
        options = ["--no-config", "--no-python-downloads", "--quiet"]
        indexes = [source for source in self.sources.values() if "://" in source]
        environment |= dict(zip(("UV_DEFAULT_INDEX", "UV_INDEX"), indexes, strict=False))
        if len(indexes) > 1:
            # Each library then comes from whichever has the best version.
            options.append("--index-strategy=unsafe-best-match")
        elif not indexes:
            options.append("--no-index")
        for setting, source in self.sources.items():
            if source in indexes:
                continue
            if not (wheels := Path(source).resolve()).is_dir():
                raise SiteFault(f"{setting} is neither the URL of an index nor a folder.")
            options.append(f"--find-links={wheels}")
            shown.append(str(wheels))
        sandbox = self._sandbox(program, *shown, online=bool(indexes)) if self.confined else []
        status, printed, said = self._run([*sandbox, program, *arguments, *options], environment, given)
        if not status:
            return printed
        reason = self._without_secrets(said)
        if status not in (1, 2) or arguments[0] == "venv" or _SITES_FAULT.search(said):
            raise SiteFault(f"The libraries of {REQUIREMENTS} could not be fetched: {reason}")
        advice = "Loosen or remove the lines that this names, or send an image."
        raise Refused([Problem(f"It cannot be met with this site's wheels. {reason} {advice}", REQUIREMENTS)])

    def _sandbox(self, *shown: str, online: bool = False) -> list[str]:
        return [
            *(shutil.which("bwrap") or "bwrap", "--unshare-all", *["--share-net"] * online),
            *(
                "--die-with-parent",
                "--cap-drop",
                "ALL",
                "--dev",
                "/dev",
                "--proc",
                "/proc",
                "--tmpfs",
                "/tmp",
            ),
            *(
                word
                for path in map(str, (*self.base.paths, *shown))
                for word in ("--ro-bind-try", path, path)
            ),
            *("--bind", str(self.folder), str(self.folder), "--remount-ro", "/proc", "--"),
        ]

    def _run(
        self, command: Sequence[str], environment: Mapping[str, str], given: Sequence[str]
    ) -> tuple[int, str, str]:
        with tempfile.TemporaryFile() as lines:
            lines.write("".join(f"{line}\n" for line in given).encode())
            lines.seek(0)
            with subprocess.Popen(
                command,
                env={"PATH": os.defpath, "HOME": str(self._cache), **environment},
                cwd=self.folder,
                umask=0o022,
                stdin=lines,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                errors="replace",
                start_new_session=True,
            ) as process:
                try:
                    while True:
                        try:
                            printed, said = process.communicate(timeout=_LOOK_SECONDS)
                            return process.returncode, printed, said
                        except subprocess.TimeoutExpired:
                            self.pulse()
                        finally:
                            self._judge()
                finally:
                    process.kill()

    def _judge(self) -> None:
        # As long as there is a cache, the environment's files are only links to it.
        measured = self._cache if self._cache.exists() else self.folder
        if folder_bytes(measured, enough=self.most_bytes) > self.most_bytes:
            message = (
                f"Its libraries take more than the limit of {self.most_bytes / MB:,g} MB. Send an image."
            )
            raise Refused([Problem(message, REQUIREMENTS)])
        if time.monotonic() - self.began > self.seconds:
            raise SiteFault(f"The libraries of {REQUIREMENTS} were not installed within {self.seconds:,g} s.")

    def _without_secrets(self, said: str) -> str:
        """A token may stand in any part of the index's URL."""
        said = re.sub(r"\w+://[^\s`)]+", "the index", said)
        secrets = []
        for source in self.sources.values():
            if "://" in source:
                address = urlsplit(source)
                secrets.append(unquote(address.password or address.username or ""))
            else:
                secrets.append(str(Path(source).resolve()))
        for secret in filter(None, (*secrets, str(self.folder))):
            said = said.replace(secret, "…")
        return " ".join(re.sub(r"^error:|[\u00d7\u2500-\u25ff\0]", " ", said).split())[:2000]
