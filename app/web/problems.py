"""Every error becomes an RFC 9457 problem under `/api`, and a page elsewhere."""

import json
import logging
import re
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.core.database import OUTAGES
from app.core.errors import Declined, Invalid, NotFound, Unauthenticated, Unavailable
from app.services.access import Caller
from app.web.browser import Page, page_of
from app.web.parameters import site_of
from app.web.posting import SentBefore

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_FOR_PROGRAMS = ("/api/", "/readyz", "/metrics")
_TITLES = {
    403: "This is not open to you",
    404: "Not found",
    429: "Please wait a little",
    500: "That went wrong",
    503: "Back shortly",
}


class Cause(BaseModel):
    message: str
    field: str | None = None
    file: str | None = None
    line: int | None = None


class Problem(BaseModel):
    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["The file was refused:\nrun.txt, line 5: the stop is before the start."])
    problems: list[Cause] = Field([], description="Up to 20 causes, by field or by line.")
    more: int = Field(0, description="How many further causes there are.")


def install(app: FastAPI) -> None:
    for kind in (Declined, HTTPException, RequestValidationError, *OUTAGES):
        app.add_exception_handler(kind, lambda request, error: _answer(request, _declined(error)))


def unexpected(request: Request, request_id: str) -> Response:
    error = Declined(f"Something went wrong on our side. If you report it, quote request {request_id}.")
    error.status = 500
    return _answer(request, error)


def _declined(error: Exception) -> Declined:
    if isinstance(error, Declined):
        return error
    if isinstance(error, RequestValidationError):
        if any(cause["loc"][0] == "path" for cause in error.errors()):
            return NotFound("There is nothing at this address.")
        return Invalid.fields(error.errors())
    if isinstance(error, HTTPException):
        declined = Declined("There is nothing at this address." if error.status_code == 404 else error.detail)
        declined.status, declined.headers = error.status_code, dict(error.headers or {})
        return declined
    log.warning("The database is away", extra={"fields": {"error": str(getattr(error, "orig", error))}})
    return Unavailable("The database is unavailable for the moment. Nothing is lost; try again shortly.")


def _answer(request: Request, error: Declined) -> Response:
    if not request.url.path.startswith(_FOR_PROGRAMS):
        return _error_page(request, error)
    body = {
        "type": "about:blank",
        "title": HTTPStatus(error.status).phrase,
        "status": error.status,
        "detail": error.detail,
        **({"problems": error.problems, "more": error.more} if error.problems else {}),
    }
    return Response(json.dumps(body), error.status, error.headers, MEDIA_TYPE)


def _error_page(request: Request, error: Declined) -> Response:
    """Answer a browser's error with its form again where there was one, else a page that says what to do."""
    known = page_of(request)
    page = known or Page(request, Caller(site_of(request), None))
    page.error = error
    if isinstance(error, SentBefore):
        return page.redirect(error.led_to or _nearest_page(request), error.detail)
    if error.status == 405 and request.method == "GET":
        # A browser is left at a form's address when the form answers with a page, and may reload it.
        return page.redirect(_nearest_page(request))
    if page.fallback and error.status < 500:
        with suppress(Declined, *OUTAGES):
            return page.fallback()
    if isinstance(error, Unauthenticated):
        if request.method == "GET":
            target, message = request.url.path + (f"?{request.url.query}" if request.url.query else ""), ""
        else:
            target = re.sub(r"^https?://[^/]*", "", request.headers.get("referer", "/"))
            message = "You were signed out, so what you sent was not received. Sign in, then send it again."
        return page.redirect(f"/login?{urlencode({'next': target})}", message)
    return page.render(
        "error.html", title=_TITLES.get(error.status, "That did not work"), knows_user=known is not None
    )


def _nearest_page(request: Request) -> str:
    """The request's own address, or else the nearest one above it that shows a page."""
    path = request.url.path
    while path:
        scope = {"type": "http", "method": "GET", "path": path, "headers": []}
        if any(route.matches(scope)[0] is Match.FULL for route in request.app.router.routes):
            return path
        path = path.rpartition("/")[0]
    return "/"
