"""A Python environment of its own for a package that has a `requirements.txt`.

Its requirements are resolved once, to versions. Each machine builds the environment for those, and keeps it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from runner.builds import CPU_BUILD
from runner.installer import Installer
from runner.kept import KeptFolders
from runner.leftovers import scratch_folder
from runner.limits import MB
from runner.outcomes import SiteFault
from runner.sandboxes.runtime import Runtime, runtime_of
from scoring.core.problems import Refused

FORMAT = 1


@dataclass(frozen=True)
class Environments:
    """`wheels` is an index's URL, or a folder. They get the version of `python`, but none of its libraries.

    Both methods raise `Refused` for what the team must mend, and `SiteFault`. `pulse` may raise to give up.
    """

    wheels: str = field(repr=False)
    kept: KeptFolders
    python: Path | None = None
    confined: bool = True
    # A further source, of builds without CUDA. A machine that has GPUs takes only those asked for by name.
    cpu_wheels: str = field(default="", repr=False)
    has_gpus: bool = False
    # PyTorch with CUDA's libraries takes about 7 GB.
    most_bytes: int = 10_000 * MB
    seconds: float = 1800

    def resolve(
        self, requirements: Sequence[str], pulse: Callable[[], None] = lambda: None
    ) -> tuple[str, ...]:
        """As `name==version`, with all that they need in turn."""
        with _machines_faults(), scratch_folder() as scratch:
            if self.cpu_wheels and (not self.has_gpus or _names_a_cpu_build(requirements)):
                # With two indexes, uv treats a refused password as an empty index. So a failure is tried
                # again with the site's index alone, which gives the true cause.
                with suppress(Refused):
                    return self._installer(scratch, pulse, for_cpu=True).resolve(requirements)
            return self._installer(scratch, pulse, for_cpu=False).resolve(requirements)

    @contextmanager
    def use(self, pins: Sequence[str], pulse: Callable[[], None] = lambda: None) -> Iterator[Runtime]:
        """The runtime is described without being asked: to start its Python runs the wheels' `.pth` files."""
        base = runtime_of(self.python)

        def build(folder: Path) -> None:
            folder.mkdir()
            folder.chmod(0o755)
            self._installer(folder.absolute(), pulse, _names_a_cpu_build(pins)).install(pins)

        with ExitStack() as stack:
            with _machines_faults():
                # Its scripts name its Python by the whole path, so it cannot be moved.
                key = repr(
                    (FORMAT, self.kept.root.absolute(), base.python.resolve(), base.version, sorted(pins))
                )
                folder = stack.enter_context(self.kept.use(key, build, pulse)).absolute()
            yield replace(
                base, python=folder / "bin/python", packages=tuple(pins), paths=(*base.paths, folder)
            )

    def _installer(self, folder: Path, pulse: Callable[[], None], for_cpu: bool) -> Installer:
        base, sources = runtime_of(self.python), {"SZBOARD_WHEELS": self.wheels}
        if for_cpu and self.cpu_wheels:
            sources["SZBOARD_CPU_WHEELS"] = self.cpu_wheels
        return Installer(sources, base, folder, self.most_bytes, self.seconds, self.confined, pulse)


def _names_a_cpu_build(requirements: Sequence[str]) -> bool:
    return any(CPU_BUILD in each for each in requirements)


@contextmanager
def _machines_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SiteFault(f"An environment cannot be built here: {error}") from error
