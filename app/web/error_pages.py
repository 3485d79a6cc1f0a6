"""Errors in the browser: the form again where there was one, else a page that says what to do."""

from contextlib import suppress
from urllib.parse import urlencode, urlsplit

from fastapi import Request, Response

from app.access import Caller
from app.database import OUTAGES
from app.errors import Declined, Unauthenticated
from app.web.page import Page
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
        back = request.url if request.method == "GET" else urlsplit(request.headers.get("referer", "/"))
        target = back.path + (f"?{back.query}" if back.query else "")
        return page.redirect(f"/login?{urlencode({'next': target})}")
    return page.render(
        "error.html", title=_TITLES.get(error.status, "That did not work"), knows_user=known is not None
    )
