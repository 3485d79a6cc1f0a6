"""The sandboxes of this machine, as its operator has set them up."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from runner.sandboxes.bubblewrap import Bubblewrap
from runner.sandboxes.containers import Containers
from runner.sandboxes.interface import Sandbox

# Beside a challenge's recordings, the folder of the one that is open to teams.
TRIAL = "trial"


@dataclass(frozen=True)
class Machine:
    """`python` is the runtime, by default szboard's own. The `hidden` folders are never part of it."""

    python: Path | None = None
    hidden: tuple[Path, ...] = ()
    engine: tuple[str, ...] = ()
    registries: tuple[str, ...] = ()

    def sandbox(self, *, for_image: bool) -> Sandbox:
        return Containers(self.engine, self.registries) if for_image else Bubblewrap(self.python, self.hidden)


def machine_from(
    runtime: Path | str | None, engine: str, registries: str, hidden: tuple[Path, ...]
) -> Machine:
    """From the settings SZBOARD_RUNTIME, SZBOARD_CONTAINER_ENGINE and SZBOARD_REGISTRIES."""
    listed = tuple(registries.lower().replace(",", " ").split())
    return Machine(Path(runtime) if runtime else None, hidden, tuple(shlex.split(engine)), listed)
