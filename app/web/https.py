from starlette.types import Scope

from app.core.settings import Settings


def is_https(scope: Scope, settings: Settings) -> bool:
    """Told by a trusted proxy, or by the site's public address."""
    return scope["scheme"] == "https" or (settings.public_url or "").startswith("https:")
