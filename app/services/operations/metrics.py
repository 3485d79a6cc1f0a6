"""Prometheus metrics. They are read from the database, so any server reports for all the workers."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core import clock
from app.models.jobs import Job
from app.models.submissions import Score
from app.services.site import Site

MEDIA_TYPE = CONTENT_TYPE_PLAIN_0_0_4
_BUCKETS = (0.005, 0.02, 0.1, 0.5, 2.5, 10)


@dataclass
class _FromDatabase(Collector):
    session: Session

    def collect(self) -> Iterator[Metric]:
        unfinished = select(Job.state, func.count()).where(Job.state != "done").group_by(Job.state)
        counts: dict[str, int] = dict(self.session.execute(unfinished).all())
        queued, running, failed = (counts.get(state, 0) for state in ("queued", "running", "failed"))
        since = self.session.scalar(select(func.min(Job.queued_at)).where(Job.due_at.is_not(None)))
        waited = (clock.now() - since).total_seconds() if since else 0
        yield GaugeMetricFamily("szboard_queue_depth", "Jobs waiting for a worker.", queued)
        yield GaugeMetricFamily("szboard_jobs_running", "Jobs that a worker holds.", running)
        yield GaugeMetricFamily("szboard_jobs_failed", "Jobs that gave up and await a retry.", failed)
        yield GaugeMetricFamily(
            "szboard_oldest_waiting_job_seconds", "Age of the oldest unfinished job.", waited
        )
        within = (func.count().filter(Score.seconds <= edge) for edge in _BUCKETS)
        total, *counted = self.session.execute(select(func.sum(Score.seconds), *within, func.count())).one()
        buckets = list(zip([*map(str, _BUCKETS), "+Inf"], counted, strict=True))
        yield HistogramMetricFamily(
            "szboard_scoring_seconds", "Time to score one split.", buckets, total or 0
        )


def exposition(site: Site) -> bytes:
    with site.database.reading() as session:
        return generate_latest(_FromDatabase(session))
