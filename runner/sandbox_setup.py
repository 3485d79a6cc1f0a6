"""The sandboxes of this machine, as its operator has set them up."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from runner.builds import choose_builds
from runner.environments import Environments
from runner.kept import KeptFolders
from runner.leftovers import remove_abandoned_scratch
from runner.limits import KEPT_MB, MB
from runner.package import Package
from runner.pinning import Pinned, channels_on
from runner.sandboxes.bubblewrap import Bubblewrap
from runner.sandboxes.containers import Containers, Pulled
from runner.sandboxes.interface import Sandbox
from runner.sandboxes.unconfined import Unconfined
from signals.supply import Layouts

# Beside a challenge's recordings, the folder of the one that is open to teams.
TRIAL = "trial"
_PASSED_OVER = "Its requirements.txt is passed over, as SZBOARD_WHEELS is not set where it runs."

Pulse = Callable[[], None]


@dataclass(frozen=True)
class SandboxSetup:
    """`python` is the runtime, by default szboard's own. The `hidden` folders are never part of it."""

    python: Path | None = None
    hidden: tuple[Path, ...] = ()
    engine: tuple[str, ...] = ()
    registries: tuple[str, ...] = ()
    # It may hold a password.
    wheels: str = field(default="", repr=False)
    cpu_wheels: str = field(default="", repr=False)
    gpus: tuple[str, ...] = ()
    # For what it keeps from one start to the next.
    cache: Path = Path()
    kept_bytes: int = KEPT_MB * MB
    # Images that one has pulled by `szboard run` are one's own to remove.
    removes_images: bool = True
    is_confined: bool = True

    def sandbox(self, *, for_image: bool) -> Sandbox:
        if for_image:
            return self._containers
        return Bubblewrap(self.python, self.hidden) if self.is_confined else Unconfined()

    @property
    def _environments(self) -> Environments:
        kept = KeptFolders(self.cache / "environments", self.kept_bytes)
        return Environments(
            self.wheels, kept, self.python, self.is_confined, self.cpu_wheels, bool(self.gpus)
        )

    @property
    def _containers(self) -> Containers:
        pulled = Pulled(self.cache / "pulled images", self.kept_bytes) if self.removes_images else None
        return Containers(self.engine, self.registries, pulled)

    def pin(
        self, package: Package, layouts: Layouts, pulse: Pulse = lambda: None, *, installs: bool = True
    ) -> Pinned:
        """Raises `Refused` for an image or a requirement that is not to be had."""
        manifest = package.manifest
        if manifest.image:
            manifest = replace(manifest, image=self._containers.pin(manifest.image))
        # A model fits only the montage that it was trained on.
        if manifest.train:
            manifest = replace(manifest, channels=channels_on(manifest, layouts), names_channels=True)
        if not (self.wheels and installs):
            return Pinned(manifest, notices=(_PASSED_OVER,) * package.has_requirements)
        resolve = partial(self._environments.resolve, pulse=pulse)
        chosen = choose_builds(package.requirements, resolve, has_gpus=bool(self.gpus))
        return Pinned(manifest, chosen.libraries, chosen.notices)

    @contextmanager
    def sandbox_for(self, pinned: Pinned, pulse: Pulse = lambda: None) -> Iterator[Sandbox]:
        """With the package's own environment, which is built if it is not kept."""
        if not pinned.requirements:
            yield self.sandbox(for_image=bool(pinned.manifest.image))
            return
        with self._environments.use(pinned.requirements, pulse) as runtime:
            yield Bubblewrap(runtime, self.hidden) if self.is_confined else Unconfined(runtime)


def remove_leftovers(sandboxes: Sequence[Sandbox]) -> None:
    """Of workers that died. The sandboxes come first, since they may hold on to their folders."""
    for sandbox in sandboxes:
        sandbox.remove_leftovers()
    remove_abandoned_scratch()


def setup_from(settings: Mapping[str, Any], cache: Path, hidden: tuple[Path, ...]) -> SandboxSetup:
    """The settings are named as their variables are, in small letters and without SZBOARD_."""

    def listed(name: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(settings.get(name, "").replace(",", " ").split()))

    return SandboxSetup(
        python=Path(settings["runtime"]) if settings.get("runtime") else None,
        hidden=hidden,
        engine=tuple(shlex.split(settings.get("container_engine", ""))),
        registries=tuple(map(str.lower, listed("registries"))),
        wheels=settings.get("wheels", ""),
        cpu_wheels=settings.get("cpu_wheels", ""),
        gpus=listed("gpus"),
        cache=cache,
        kept_bytes=int(settings.get("kept_mb") or KEPT_MB) * MB,
    )


def setup_from_environment(hidden: tuple[Path, ...]) -> SandboxSetup:
    ours = {name: value for name, value in os.environ.items() if name.startswith("SZBOARD_")}
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "szboard")
    settings = {name.removeprefix("SZBOARD_").lower(): value for name, value in ours.items()}
    return replace(setup_from(settings, cache, hidden), removes_images=False)
