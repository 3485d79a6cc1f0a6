"""Errors in the browser: the form again where there was one, else a page that says what to do."""

import re
from contextlib import suppress
from urllib.parse import urlencode

from fastapi import Request, Response

from app.core.database import OUTAGES
from app.core.errors import Declined, Unauthenticated
from app.services.access import Caller
from app.web.browser import Page
from app.web.parameters import site_of

_TITLES = {
    403: "This is not open to you",
    404: "Not found",
    429: "Please wait a little",
    500: "That went wrong",
    503: "Back shortly",
}


def error_page(request: Request, error: Declined) -> Response:
    known: Page | None = getattr(request.state, "page", None)
    page = known or Page(request, Caller(site_of(request), None))
    page.error = error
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
    if error.status == 405:
        error.detail = "This address only receives a form. Go back to the page that you came from."
    return page.render(
        "error.html", title=_TITLES.get(error.status, "That did not work"), knows_user=known is not None
    )
