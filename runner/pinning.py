"""What a package leaves open is settled once, before it first runs, and then holds on every machine."""

from dataclasses import dataclass
from typing import Any

from runner.manifest import MANIFEST, Manifest
from signals.supply import Layouts, channel_refusal, default_channels

_FORMAT = 1
_RUN_BY = ("command", "train", "image", "mode", "channels", "names_channels", "rate")


@dataclass(frozen=True)
class Pinned:
    """The manifest names its image by digest. `requirements` are `name==version`."""

    manifest: Manifest
    requirements: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        settled = {name: getattr(self.manifest, name) for name in _RUN_BY}
        return {"format": _FORMAT, **settled, "requirements": self.requirements, "notices": self.notices}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Pinned":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
        }
        manifest = Manifest(**{name: values[name] for name in _RUN_BY})
        return cls(manifest, values["requirements"], values["notices"])


def channels_on(manifest: Manifest, layouts: Layouts) -> tuple[str, ...]:
    """As in SzCORE, a package that names none gets whichever montage the EEG has."""
    return manifest.channels if manifest.names_channels else default_channels(layouts)


def why_unsupplied(manifest: Manifest, layouts: Layouts) -> str | None:
    reason = channel_refusal(layouts, channels_on(manifest, layouts))
    return f"{reason} {how_to_name(manifest, 'channels')}".strip() if reason else None


def how_to_name(manifest: Manifest, key: str) -> str:
    """Say how to set a key, if the package is an image that may have come as SzCORE's YAML file."""
    if manifest.names_channels or not manifest.image:
        return ""
    image = manifest.image.partition("@")[0]
    return f'A YAML file cannot set {key}: send a zip with a {MANIFEST} that has image = "{image}" and {key}.'
