"""The site that a task works on."""

from functools import cache

from celery import Celery

from app.core.database import Database
from app.services.site import Site


@cache
def site_of(celery: Celery) -> Site:
    """Opened on first use, so that each of the worker's processes has connections of its own."""
    settings = celery.conf.szboard_settings
    return Site(settings, Database(settings))
