"""What a load balancer and Prometheus ask."""

import secrets

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select

from app.core.errors import Unauthenticated
from app.services.operations.metrics import MEDIA_TYPE, exposition
from app.web.file_answers import file_answer
from app.web.parameters import identify, site_of

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """Check that the server's process is alive."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(request: Request) -> dict[str, str]:
    """Check that the database answers. The job broker is not checked, since uploads are safe without it."""
    with site_of(request).database.reading() as session:
        session.execute(select(1))
    return {"status": "ready"}


@router.get("/metrics", **file_answer("text/plain"))
async def metrics(request: Request) -> Response:
    """Metrics for Prometheus. The bearer token is `SZBOARD_METRICS_TOKEN` or a site organizer's token."""
    site, sent = site_of(request), request.headers.get("authorization", "").removeprefix("Bearer ")
    own = site.settings.metrics_token
    if not (own and secrets.compare_digest(sent.encode(), own.get_secret_value().encode())):
        user = (await identify(request, sent, "api")).user
        if not (user and user.can_create_challenges):
            raise Unauthenticated("Send SZBOARD_METRICS_TOKEN, or an organizer's token, as a bearer token.")
    return Response(await run_in_threadpool(exposition, site), media_type=MEDIA_TYPE)
