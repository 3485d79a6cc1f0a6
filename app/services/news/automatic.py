"""News that the site posts by itself, in the transaction of the change that it tells of."""

from collections.abc import Mapping
from typing import Any

from app.models.editions import Edition
from app.models.news import Post
from app.services.access import Visit


def of_settings(visit: Visit, changes: Mapping[str, tuple[Any, Any]], reason: str) -> None:
    """`changes` holds each setting and rule that changed, with its value before and after."""
    if "terms" in changes:
        _post(visit, "The data-use terms changed", reason)


def of_publishing(visit: Visit, edition: Edition) -> None:
    _post(visit, "The final ranking is published", edition.reason)


def _post(visit: Visit, title: str, text: str) -> None:
    visit.session.add(Post(challenge_id=visit.challenge.id, title=title, text=text))
