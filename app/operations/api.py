"""What a load balancer and Prometheus ask."""

import secrets

from fastapi import APIRouter, Request, Response
from sqlalchemy import select

from app.errors import Unauthenticated
from app.operations.metrics import MEDIA_TYPE, exposition
from app.web.downloads import file_answer
from app.web.parameters import site_of

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process is alive."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(request: Request) -> dict[str, str]:
    """The database answers. The broker is not asked: uploads are safe without it."""
    with site_of(request).database.reading() as session:
        session.execute(select(1))
    return {"status": "ready"}


@router.get("/metrics", **file_answer("text/plain"))
def metrics(request: Request) -> Response:
    """For Prometheus, with `SZBOARD_METRICS_TOKEN` as its bearer token."""
    site = site_of(request)
    token, sent = site.settings.metrics_token, request.headers.get("authorization", "")
    if not (token and secrets.compare_digest(sent.encode(), f"Bearer {token.get_secret_value()}".encode())):
        raise Unauthenticated("Set SZBOARD_METRICS_TOKEN on the server, and send it as a bearer token.")
    return Response(exposition(site), media_type=MEDIA_TYPE)
