"""Serve a body from memory after one look at the challenge's stamp, so it is quick and never stale."""

from collections.abc import Callable, Hashable

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from app.services.access import Caller, Standing
from app.web.downloads import Body


async def answer_from_cache(
    request: Request, caller: Caller, slug: str, what: Hashable, build: Callable[[Standing], Body]
) -> Response:
    standing = caller.standing_on_arrival or await caller.standing_soon(slug)
    cache, key = caller.site.cache, (slug, standing.is_organizer, what)
    body: Body | None = cache.peek(key, standing.stamp)
    if body is None:
        body = await run_in_threadpool(
            cache.get, key, standing.stamp, lambda: (standing.stamp, build(standing))
        )
    return body.answer(request)
