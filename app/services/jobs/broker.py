"""The Celery connection that servers and workers share. Servers know the task by name only."""

import logging
from functools import cache

from celery import Celery

from app.core.database import Database
from app.core.settings import Settings
from app.services.site import Site

log = logging.getLogger(__name__)
TASK = "szboard.run_jobs"
QUEUE = "szboard"
_SOCKET_SECONDS = 5


def celery_app(settings: Settings) -> Celery:
    celery = Celery("szboard", broker=settings.broker_url, set_as_current=False)
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # By default a publish to a hung Redis blocks for most of a minute. The sweeper is our retry.
        task_publish_retry=False,
        broker_transport_options={
            "max_retries": 0,
            "socket_timeout": _SOCKET_SECONDS,
            "socket_connect_timeout": _SOCKET_SECONDS,
        },
    )
    return celery


def wake_a_worker(celery: Celery, task: str = TASK, queue: str = QUEUE) -> None:
    """Send a worker its task, if the broker is there. The job is safe in the database either way."""
    try:
        celery.send_task(task, queue=queue)
    except Exception as error:
        log.warning("The broker is away; jobs wait in the database", extra={"fields": {"error": str(error)}})


@cache
def site_of(celery: Celery) -> Site:
    """The site that a task works on. It is opened on first use, so each process has its own connections."""
    settings = celery.conf.szboard_settings
    return Site(settings, Database(settings))
