"""`challenge.toml`: a challenge's settings, and the images that lie beside it."""

import json
import tomllib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from szboard.terminal import Failure, tell

if TYPE_CHECKING:
    from szboard.client import Client

# These settings are empty, and never null, when they are unset.
_TEXTS = ("contact", "description", "terms")


@dataclass(frozen=True)
class SettingsFile:
    """`settings` are as REST takes them. `images` includes the `logo`."""

    settings: dict[str, Any]
    images: list[Path]
    logo: Path | None
    unsets_logo: bool


def read_settings(file: Path) -> SettingsFile:
    """Whatever can be found wrong without the site is found here, before anything is sent."""
    settings = _parsed(file)
    for name in _texts(file, settings, "unset"):
        _unset(file, settings, name)
    unsets_logo = "logo" in settings and settings["logo"] is None
    written = settings.pop("logo", None)
    if not isinstance(written, str | None) or written == "":
        raise Failure(f'{file}: write logo = "logo.png", or unset = ["logo"] to have none.')
    logo = file.parent / written if written else None
    listed = [file.parent / name for name in _texts(file, settings, "images")]
    images = list(dict.fromkeys([*listed, logo] if logo else listed))
    if images:
        _check_images(file, images)
    return SettingsFile(settings, images, logo, unsets_logo)


def send_images(client: "Client", slug: str, file: SettingsFile, then: str) -> None:
    """Images that the file does not name stay on the site. `then` says how things stand if one is refused."""
    from szboard.client import ClientError

    for path in file.images:
        try:
            image = client.upload_image(slug, path, logo=path == file.logo)
        except ClientError as error:
            if error.status in (401, 403, 404):
                raise
            raise Failure(f"{path}: {error}\n{then}") from None
        if image["changed"]:
            tell(f"{'Replaced' if image['replaced'] else 'Uploaded'} the image {image['name']}.")
    if file.unsets_logo:
        client.unset_logo(slug)


def _parsed(file: Path) -> dict[str, Any]:
    def instant(value: object) -> str:
        if not isinstance(value, datetime):
            raise Failure(f"{file}: {value} needs both a date and a time, such as 2030-05-31T23:59:00+02:00.")
        return value.isoformat()

    try:
        written = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        return dict(json.loads(json.dumps(written, default=instant, allow_nan=False)))
    except ValueError as error:
        raise Failure(f"{file} is not valid TOML in UTF-8: {error}") from None


def _texts(file: Path, settings: dict[str, Any], key: str) -> list[str]:
    """Take a list of texts out of the settings."""
    texts = settings.pop(key, [])
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise Failure(f'{file}: {key} must be a list of names in quotes, as in {key} = ["one", "two"].')
    return texts


def _unset(file: Path, settings: dict[str, Any], name: str) -> None:
    """TOML has no null, so the file lists such settings by name, as `daily_quota` or `sets.siena`."""
    heading, _, key = name.rpartition(".")
    table = settings.setdefault(heading, {}) if heading else settings
    if not isinstance(table, dict) or table.get(key) is not None:
        raise Failure(f"{file}: {name} has a value and is also in unset. Take out one of the two.")
    table[key] = "" if name in _TEXTS else None


def _check_images(file: Path, images: list[Path]) -> None:
    from app.services.images.schemas import image_name

    named: dict[str, Path] = {}
    for path in images:
        if not path.is_file():
            raise Failure(
                f"{file}: there is no file {path}. Paths start at this file's folder. Nothing was sent."
            )
        first = named.setdefault(image_name(path.name), path)
        if not first.samefile(path):
            raise Failure(f"{file}: {first} and {path} would have the same name on the site. Rename one.")
