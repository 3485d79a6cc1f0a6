"""Receive a page's form, and carry it out once however often it is sent."""

import hmac
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Annotated

import anyio
from fastapi import Depends
from fastapi.concurrency import run_in_threadpool

from app.core.database import OUTAGES
from app.core.errors import Conflict
from app.services.accounts import sent_forms
from app.web.browser import AnyPage, Page, SignedIn

_ONCE_FIELD = "form_id"
# How long the second of two clicks waits to hear where the first has led.
_PATIENCE_SECONDS, _PAUSE_SECONDS = 30, 0.1


class SentBefore(Conflict):
    """A form was sent a second time. `led_to` is the page that followed the first, or is empty."""

    def __init__(self, detail: str, led_to: str) -> None:
        super().__init__(detail)
        self.led_to = led_to


@asynccontextmanager
async def _once(page: Page) -> AsyncIterator[None]:
    """Carry out the form that the page was sent, unless this very form was sent before with these values."""
    async with page.request.form(max_files=0) as form:
        page.accept(form)
    if not (form_id := page.form.pop(_ONCE_FIELD, None)):
        yield
        return
    site, values = (
        page.caller.site,
        {name: text for name, text in page.form.items() if "password" not in name},
    )
    key = hmac.new(
        site.secret, json.dumps([form_id, page.request.url.path, values]).encode(), "sha256"
    ).hexdigest()
    await _claim(page, key)
    try:
        yield
    except Exception:
        with suppress(*OUTAGES):
            await run_in_threadpool(sent_forms.release, site, key)
        raise
    # Other addresses may hold a link's secret, which is not to be stored.
    led_to = page.led_to if page.led_to.startswith(("/challenges/", "/submissions/", "/account")) else ""
    with suppress(*OUTAGES):
        await run_in_threadpool(sent_forms.finish, site, key, led_to)


async def _claim(page: Page, key: str) -> None:
    for _ in range(round(_PATIENCE_SECONDS / _PAUSE_SECONDS)):
        if (earlier := await run_in_threadpool(sent_forms.claim, page.caller.site, key)) is None:
            return
        if earlier.led_to is not None:
            raise SentBefore("That form was sent twice, and it was carried out once.", earlier.led_to)
        await anyio.sleep(_PAUSE_SECONDS)
    raise Conflict("This form was sent before. Reload its page to see whether it was carried out.")


async def _posted(page: AnyPage) -> AsyncIterator[Page]:
    async with _once(page):
        yield page


async def _signed_in_posted(page: SignedIn) -> AsyncIterator[Page]:
    async with _once(page):
        yield page


VisitorPosted = Annotated[Page, Depends(_posted, scope="function")]
Posted = Annotated[Page, Depends(_signed_in_posted, scope="function")]
