"""Folders that a wheel carries inside `app`, and a checkout keeps beside it."""

from pathlib import Path

_APP = Path(__file__).parents[1]


def _folder(name: str) -> Path:
    return _APP / name if (_APP / name).is_dir() else _APP.parent / name


MIGRATIONS = _folder("migrations")
TEMPLATES = _folder("templates")
STATIC = _APP / "web" / "static"
